"""The error that a strategy can cause."""


class StrategyError(RuntimeError):
    """A strategy raised an exception or made an invalid offer. The run keeps its results so far."""
