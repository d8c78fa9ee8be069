"""Errors that the user can correct."""


class InputError(Exception):
    """A file, setting or flag cannot be used. The message says which one, and how to correct it."""


class UnreadableError(Exception):
    """One line or record cannot be read, although the rest of its file may be sound."""


def file_error(path: object, error: OSError) -> InputError:
    """Build the error for a file or folder that the operating system will not open."""
    if isinstance(error, PermissionError):
        cure = "run this as the user who owns it, or close the program that has it open"
    else:
        cure = "check the file's name and folder"
    return InputError(f"{path}: {error.strerror}; {cure}")
