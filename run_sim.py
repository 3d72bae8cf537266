"""`python run_sim.py SCENARIO` is `regsim run SCENARIO`."""

import sys

from sim.cli import main

if __name__ == "__main__":
    main(["run", *sys.argv[1:]])
