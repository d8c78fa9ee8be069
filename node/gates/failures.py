"""Turns a driver's error into a message for the operator, with the cure if the cause is a common one."""

import errno
import re

import serial

_OPENING = re.compile("could not (open|exclusively lock) port", re.IGNORECASE)
_MISSING = "there is no such port; check its name and its cable"
_TAKEN = "another program has the port; close that, or give the gate a port of its own"
_FORBIDDEN = "this user may not open the port; add the user to its group, which is usually dialout"


def failure(gate: str, error: Exception) -> str:
    return f"the gate on {gate} has failed: {_cause(error)}"[:400]


def _cause(error: Exception) -> str:
    said = str(error)
    if isinstance(error, serial.SerialException) and _OPENING.search(said):
        # On Windows, pyserial keeps the system's error only as text.
        if error.errno == errno.ENOENT or "FileNotFoundError" in said:
            return _MISSING
        if error.errno in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in said:
            return _TAKEN
        if error.errno == errno.EACCES:
            return _FORBIDDEN
    if isinstance(error, ConnectionRefusedError):
        return "nothing listens there; check the address, and that the radio or rigctld is on"
    return said
