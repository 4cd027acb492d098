"""The error that the command line reports with exit status 2."""


class InputError(ValueError):
    """A fault in the user's input. The message names the file, the cause and the remedy."""


class Unreachable(OSError):
    """The service keeps failing, which is no fault of the data."""


class Occupied(InputError):
    """The output holds something else, which --overwrite would replace."""


def missing_extra(task: str, package: str, extra: str) -> InputError:
    """pip takes the extra's packages from the gridval that is installed, wherever it came from."""
    return InputError(f'{task} needs {package}. Run: pip install "gridval[{extra}]"')


class Longer(Occupied):
    """The output holds times that its replacement would lack."""
