"""The two ways in which pe3d fails."""


class InputError(ValueError):
    """The input cannot be run. The message names the file, the key or line, and the mend. Exit status 2."""


class RunError(RuntimeError):
    """A run failed after it had started. Exit status 1."""
