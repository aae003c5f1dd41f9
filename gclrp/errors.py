"""The errors that gclrp raises on purpose. Their text is written for the user."""


class GclrpError(Exception):
    """Base of every error that is shown as a message, without a traceback."""


class InputError(GclrpError, ValueError):
    """The input cannot be used. The text gives the place, the cause and the remedy."""
