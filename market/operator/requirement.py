"""How much regulation PJM buys in each hour."""

from market.rules import RuleName, Rules
from market.timebase import to_local

_WINTER = {*range(5, 10), *range(17, 25)}
_SHOULDER = {*range(6, 9), *range(18, 25)}
_SUMMER = {*range(6, 15), *range(19, 25)}

# By season from December, as hour ending.
RAMP_HOURS: dict[RuleName, tuple[set[int], ...]] = {
    "regd": (_WINTER, _SHOULDER, _SUMMER, _SHOULDER),
    "single-signal": (_WINTER, _SHOULDER, _SUMMER, {*range(6, 10), *range(18, 25)}),
}


def requirement_mw(rules: Rules, time_s: int) -> float:
    local = to_local(time_s)
    ramping = local.hour + 1 in RAMP_HOURS[rules.name][local.month % 12 // 3]
    return rules.requirement_ramp_mw if ramping else rules.requirement_other_mw
