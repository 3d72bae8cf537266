"""One offer by the paper's P2, from the mixtures in paper_offer.json."""

import json
from pathlib import Path

from optimizer import Building, Margins, best_offer

given = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
margins = Margins.from_mixtures(Building(**given["building"]), given["u_max"], given["u_min"], "p2")
print(best_offer(margins, start_c=27.7, start_std_c=0.05, risk=0.01, **given["hour"]))
