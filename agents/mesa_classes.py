"""Mesa's classes, without its side effect.

Importing Mesa makes every later child process of the user's program start by `spawn`. A script that works with
Gymnasium's vector environments or a process pool would then fail as soon as it imports regsim.
"""

import multiprocessing

_start_method = multiprocessing.get_start_method(allow_none=True)

from mesa import Agent, Model  # noqa: E402

multiprocessing.set_start_method(_start_method, force=True)

__all__ = ["Agent", "Model"]
