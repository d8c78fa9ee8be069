"""The error that is the user's to mend."""


class InputError(Exception):
    """A file, setting or flag cannot be used. The message names it and the cure."""
