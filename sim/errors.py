"""The errors that a user can mend. The command line prints them without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the file, the place in it, the cause and the mend."""


class ZoneError(InputError):
    """The simulator of a true building failed. A run keeps its results so far."""
