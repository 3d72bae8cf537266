"""What passes from a bidder to its plants."""

from dataclasses import dataclass, replace

from market.arrays import Bools, Floats


@dataclass(frozen=True)
class Schedule:
    """What each building is to do in one interval."""

    baseline_mw: Floats
    regulation_mw: Floats
    fallback: Bools

    def awarded(self, awarded_mw: float) -> "Schedule":
        """Every building gives up the same share of its capacity."""
        share = awarded_mw / self.regulation_mw.sum() if awarded_mw > 0 else 0.0
        return replace(self, regulation_mw=self.regulation_mw * min(share, 1.0))
