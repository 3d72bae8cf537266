"""Keeping each aggregator's qualification, and a log that explains it."""

from collections.abc import Callable
from typing import Any, Protocol

from market.operator.qualification import Standing, after_interval, after_tests
from market.rules import Rules
from market.timebase import DAY_S, local_text, to_utc


class EntryTests(Protocol):
    def scores(self) -> list[float]: ...

    def advice(self) -> str:
        """What would make a resource that has failed pass."""


class Registrar:
    def __init__(self, rules: Rules, *, enforce: bool, retest_days: int) -> None:
        self._rules, self._enforce, self._retest_days = rules, enforce, retest_days
        self._standings: dict[str, Standing] = {}
        self._retest_s: dict[str, int] = {}
        self.events: list[dict[str, Any]] = []

    def may_bid(self, name: str) -> bool:
        return name not in self._standings or self._standings[name].qualified or not self._enforce

    def historic_score(self, name: str) -> float | None:
        return self._standings[name].historic_score if name in self._standings else None

    def test_if_due(self, name: str, now_s: int, prepare: Callable[[], EntryTests]) -> float | None:
        """Hold the entry tests for a newcomer, or for one whose wait is over. Returns their mean, if they were held."""
        known = self._standings.get(name)
        if known and (known.qualified or now_s < self._retest_s[name]):
            return None
        tests = prepare()
        scores = tests.scores()
        standing = self._standings[name] = after_tests(self._rules, scores)
        result = f"scored {', '.join(f'{score:.2f}' for score in scores)} in the entry tests"
        needed = f"each needs {self._rules.entry_score:g}"
        if standing.qualified:
            event, outcome = ("requalified", "may bid again") if known else ("qualified", "may bid")
            self._log(now_s, name, event, f"It {result} ({needed}), and {outcome}.")
        else:
            advice = tests.advice() + " With market.qualification.enforce: false it bids anyway." * self._enforce
            self._log(now_s, name, "test failed", f"It {result}, and {needed}. {self._exclude(name, now_s)} {advice}")
        return standing.historic_score

    def record(self, name: str, now_s: int, score: float) -> None:
        before = self._standings[name]
        after = self._standings[name] = after_interval(self._rules, before, score)
        if before.qualified and not after.qualified:
            rules = self._rules
            cause = (
                f"Its mean score over {rules.historic_hours} hours operated fell under {rules.disqualifying_score:g}."
            )
            self._log(now_s, name, "disqualified", f"{cause} {self._exclude(name, now_s)}")

    def _exclude(self, name: str, now_s: int) -> str:
        self._retest_s[name] = now_s + self._retest_days * DAY_S
        if not self._enforce:
            return "It bids on, since qualification is not enforced."
        return f"It gets no new award before it passes new tests, on {local_text(self._retest_s[name])}."

    def _log(self, now_s: int, name: str, event: str, explanation: str) -> None:
        time, score = to_utc(now_s).isoformat(), self._standings[name].historic_score
        self.events.append({"time": time, "aggregator": name, "event": event, "score": score, "text": explanation})

    def get_state(self) -> dict[str, Any]:
        standings = {name: [one.qualified, list(one.scores)] for name, one in self._standings.items()}
        return {"standings": standings, "retest_s": self._retest_s, "events": self.events}

    def set_state(self, state: dict[str, Any]) -> None:
        self._standings = {name: Standing(ok, tuple(scores)) for name, (ok, scores) in state["standings"].items()}
        self._retest_s, self.events = state["retest_s"], state["events"]
