"""The errors that are the user's to mend."""


class InputError(Exception):
    """A file, setting or flag cannot be used. The message names it and the cure."""


class UnreadableError(Exception):
    """One line or record is at fault, not its file."""
