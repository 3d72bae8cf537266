"""The errors that a user's code can cause."""


class StrategyError(RuntimeError):
    """A strategy raised an exception or made an invalid offer. The run keeps its results so far."""


class ZoneError(RuntimeError):
    """The simulator of a building failed. The run keeps its results so far, and reports it as bad input."""
