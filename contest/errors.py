"""The errors that are the user's to mend."""


class InputError(Exception):
    """A file, setting or flag cannot be used. The message names it and the cure."""


class UnreadableError(Exception):
    """One line or record is at fault, not its file."""


def file_error(path: object, error: OSError) -> InputError:
    """For a file or folder that the system will not open."""
    if isinstance(error, PermissionError):
        cure = "run this as the user who owns it, or close the program that has it open"
    else:
        cure = "check the file's name and folder"
    return InputError(f"{path}: {error.strerror}; {cure}")
