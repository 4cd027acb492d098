"""The error that the command line reports with exit status 2."""


class InputError(ValueError):
    """A fault in the user's input. The message names the file, the cause and the remedy."""


class Unreachable(OSError):
    """The service keeps failing, which is no fault of the data."""


class Occupied(InputError):
    """The output holds something else, which --overwrite would replace."""
