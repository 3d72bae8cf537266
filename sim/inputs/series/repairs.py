"""Repairs that were made at certain times, so that a run can tell of those that touch it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from market.arrays import Ints
from market.timebase import HOUR_S, local_text
from sim.text.wording import counted, duration

COUNT = "<count>"


@dataclass(frozen=True)
class Repair:
    """One kind of repair, and each stretch of the file's time to which it was applied."""

    sentence: str
    """`COUNT` in it stands for the number of stretches, followed by `noun`."""
    noun: str
    starts_s: Ints
    ends_s: Ints
    """The same as `starts_s` for single rows."""

    @classmethod
    def of_rows(cls, sentence: str, noun: str, times_s: Ints) -> "Repair":
        return cls(sentence, noun, times_s, times_s)

    @classmethod
    def once(cls, sentence: str, start_s: int, end_s: int) -> "Repair":
        return cls(sentence, "", np.array([start_s]), np.array([end_s]))

    def within(self, hours_s: Ints) -> "Repair":
        """The stretches that touch any of the hours that begin at these moments, which are in order."""
        first = np.searchsorted(hours_s, self.starts_s - HOUR_S, side="right")
        touching = first < np.searchsorted(hours_s, np.maximum(self.ends_s, self.starts_s + 1))
        return replace(self, starts_s=self.starts_s[touching], ends_s=self.ends_s[touching])

    def __str__(self) -> str:
        text = self.sentence.replace(COUNT, counted(len(self.starts_s), self.noun), 1)
        spans_s = self.ends_s - self.starts_s
        if self.noun and spans_s.any():
            since = local_text(int(self.starts_s[spans_s.argmax()]))
            text += f": {duration(spans_s.sum())} in all, the longest {duration(spans_s.max())} from {since}"
        return f"{text}."


def told(repairs: Iterable[Repair]) -> list[str]:
    """A sentence for each kind of repair that was applied anywhere."""
    kinds: dict[tuple[str, str], list[Ints]] = {}
    for repair in repairs:
        if len(repair.starts_s):
            kinds.setdefault((repair.sentence, repair.noun), []).append(np.array([repair.starts_s, repair.ends_s]))
    return [str(Repair(*words, *_distinct(np.hstack(stretches)))) for words, stretches in kinds.items()]


def _distinct(stretches: Ints) -> Ints:
    """Two columns of a file lack the same stretch, but two rows at one time are two rows."""
    return np.unique(stretches, axis=1) if (stretches[0] != stretches[1]).any() else stretches
