"""The failures that a user is told of in one message, without a traceback."""


class InputError(ValueError):
    """A setting, a file or the installation cannot be used. The message names the cause."""


class RunError(RuntimeError):
    """A node died or hung. The message names it."""
