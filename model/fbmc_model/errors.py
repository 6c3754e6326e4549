"""The two ways in which a request fails through no fault of the program."""


class InputError(ValueError):
    """A file, option or installation is unusable. The message is one line and names the cause."""


class CheckError(RuntimeError):
    """The input was sound, but the result misses a requirement such as timing or fit."""
