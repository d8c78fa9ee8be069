"""Calls to the Windows API. The rest of this package chooses between these and their POSIX equivalents."""

import ctypes
import socket
import struct
import sys
import threading
import uuid
from collections.abc import Callable
from ctypes import wintypes
from functools import cache
from pathlib import Path

assert sys.platform == "win32"

kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)
advapi32 = ctypes.WinDLL("advapi32", use_last_error=True)
user32 = ctypes.WinDLL("user32", use_last_error=True)
kernel32.CreateJobObjectW.restype = wintypes.HANDLE
kernel32.GetStdHandle.restype = user32.CreateWindowExW.restype = wintypes.HANDLE

_EXTENDED_LIMITS = 9
_KILL_ON_CLOSE = 0x2000
_SILENT_BREAKAWAY = 0x1000
_BELOW_NORMAL = 0x4000
_TOKEN_QUERY = 8
_TOKEN_USER = 1
_PROTECTED_ACCESS_LIST = 0x8000_0004
_CONTINUOUS = 0x8000_0000
_SYSTEM_AND_DISPLAY = 3
_STANDARD_INPUT = -10
_QUICK_EDIT = 0x40
_EXTENDED_FLAGS = 0x80
_CLOSE_LOGOFF_SHUTDOWN = (2, 5, 6)
_END_SESSION = 0x16
_WINDOW_PROCEDURE = -4
_FIREWALL_POLICY_CLASS = "e2b3c97f-6ae1-41ac-817a-f6f92166d7dd"
_FIREWALL_POLICY_INTERFACE = "98325047-c671-4174-8d81-defcd3f03186"
_IN_THIS_PROCESS = 1
# The places of two methods in the table of the COM interface INetFwPolicy2.
_RELEASE = 2
_GET_CURRENT_PROFILE_TYPES = 7
_WindowProcedure = ctypes.WINFUNCTYPE(
    wintypes.LPARAM, wintypes.HWND, wintypes.UINT, wintypes.WPARAM, wintypes.LPARAM
)
_callbacks: list[object] = []
"""Keeps ctypes callbacks from being garbage-collected, because Windows holds only their addresses."""


@cache
def _job() -> wintypes.HANDLE:
    """Create a job object that contains this process.

    The job's only handle closes when this process ends, and Windows then ends every process in the job.
    """
    job = wintypes.HANDLE(kernel32.CreateJobObjectW(None, None))
    kernel32.AssignProcessToJobObject(job, wintypes.HANDLE(-1))
    return job


def end_new_children_with_us(wanted: bool) -> None:
    """Choose whether children that are started from now on die with this process.

    This process is in the job itself, so a child is in the job from birth and not only a moment later.
    """
    limits = ctypes.create_string_buffer(144 if struct.calcsize("P") == 8 else 112)
    struct.pack_into("I", limits, 16, _KILL_ON_CLOSE if wanted else _KILL_ON_CLOSE | _SILENT_BREAKAWAY)
    kernel32.SetInformationJobObject(_job(), _EXTENDED_LIMITS, limits, len(limits))


def lower_priority() -> None:
    kernel32.SetPriorityClass(wintypes.HANDLE(-1), _BELOW_NORMAL)


@cache
def own_sid() -> str:
    """Return the user's security identifier (SID).

    It is the user's own even in an elevated process, whose files the Administrators group owns.
    """
    token = wintypes.HANDLE()
    user = ctypes.create_string_buffer(256)
    text = wintypes.LPWSTR()
    if not (
        advapi32.OpenProcessToken(wintypes.HANDLE(-1), _TOKEN_QUERY, ctypes.byref(token))
        and advapi32.GetTokenInformation(token, _TOKEN_USER, user, len(user), ctypes.byref(wintypes.DWORD()))
        and advapi32.ConvertSidToStringSidW(ctypes.c_void_p.from_buffer(user), ctypes.byref(text))
    ):
        raise ctypes.WinError(ctypes.get_last_error())
    kernel32.CloseHandle(token)
    return text.value or ""


def keep_to_user(path: Path) -> None:
    """Restrict a file to this user, the system, and the administrators, who could take it anyway.

    This has no effect on a FAT disk, which has no access lists.
    """
    rule = f"D:P(A;;FA;;;{own_sid()})(A;;FA;;;SY)(A;;FA;;;BA)"
    descriptor = ctypes.c_void_p()
    if advapi32.ConvertStringSecurityDescriptorToSecurityDescriptorW(rule, 1, ctypes.byref(descriptor), None):
        advapi32.SetFileSecurityW(str(path), wintypes.DWORD(_PROTECTED_ACCESS_LIST), descriptor)
        kernel32.LocalFree(descriptor)


def stay_awake(wanted: bool) -> None:
    """Prevent or allow sleep. The setting lasts for as long as the calling thread lives."""
    kernel32.SetThreadExecutionState(wintypes.DWORD(_CONTINUOUS | _SYSTEM_AND_DISPLAY * wanted))


def end_quick_edit() -> Callable[[], object]:
    """Turn off QuickEdit, in which a click pauses output, and return a function that restores it."""
    console = wintypes.HANDLE(kernel32.GetStdHandle(_STANDARD_INPUT))
    mode = wintypes.DWORD()
    if not kernel32.GetConsoleMode(console, ctypes.byref(mode)):
        return lambda: None
    kernel32.SetConsoleMode(console, mode.value & ~_QUICK_EDIT | _EXTENDED_FLAGS)
    return lambda: kernel32.SetConsoleMode(console, mode.value | _EXTENDED_FLAGS)


def has_console_to_itself() -> bool:
    return bool(kernel32.GetConsoleProcessList((wintypes.DWORD * 2)(), 2) == 1)


def udp_listeners() -> list[tuple[str, int]]:
    """Every IPv4 address and port that a program on this PC has bound."""
    table = ctypes.create_string_buffer(4 + 8 * 2**16)
    if ctypes.WinDLL("iphlpapi").GetUdpTable(table, ctypes.byref(wintypes.DWORD(len(table))), False):
        return []
    rows = table.raw[4 : 4 + 8 * struct.unpack_from("I", table)[0]]
    return [(socket.inet_ntoa(host), port) for host, port in struct.iter_unpack("!4sH2x", rows)]


def firewall_profiles() -> int:
    """Return the firewall profiles that are in force, as a bit mask. Raises `OSError` if Windows cannot say.

    Any user may ask, and the answer does not depend on Windows's language. It starts COM in the calling
    thread.
    """
    ole32 = ctypes.OleDLL("ole32")
    policy = ctypes.c_void_p()
    profiles = wintypes.LONG()
    get_profiles = ctypes.WINFUNCTYPE(ctypes.HRESULT, wintypes.PLONG)(
        _GET_CURRENT_PROFILE_TYPES, "get_CurrentProfileTypes"
    )
    release = ctypes.WINFUNCTYPE(wintypes.ULONG)(_RELEASE, "Release")
    ole32.CoInitialize(None)
    try:
        ole32.CoCreateInstance(
            uuid.UUID(_FIREWALL_POLICY_CLASS).bytes_le,
            None,
            _IN_THIS_PROCESS,
            uuid.UUID(_FIREWALL_POLICY_INTERFACE).bytes_le,
            ctypes.byref(policy),
        )
        get_profiles(policy, ctypes.byref(profiles))
    finally:
        if policy:
            release(policy)
        ctypes.WinDLL("ole32").CoUninitialize()
    return profiles.value


def before_the_end(farewell: Callable[[], None]) -> None:
    """Have `farewell` called when the window is closed, or the user logs off or shuts down.

    The process ends when `farewell` returns.
    """

    def on_control(event: int) -> bool:
        if event in _CLOSE_LOGOFF_SHUTDOWN:
            farewell()
        return event in _CLOSE_LOGOFF_SHUTDOWN

    _callbacks.append(handler := ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(on_control))
    kernel32.SetConsoleCtrlHandler(handler, True)
    threading.Thread(target=_keep_a_window, args=[farewell], daemon=True).start()


def _keep_a_window(farewell: Callable[[], None]) -> None:
    """Run a hidden window that calls `farewell` when the session ends.

    A process that has loaded user32, as Python has, hears of a log-off only through a window.
    """
    default = _WindowProcedure(("DefWindowProcW", user32))

    def on_message(window: int, message: int, first: int, second: int) -> int:
        if message == _END_SESSION and first:
            farewell()
        return int(default(window, message, first, second))

    if window := user32.CreateWindowExW(0, "STATIC", "multiop", 0, 0, 0, 0, 0, None, None, None, None):
        _callbacks.append(procedure := _WindowProcedure(on_message))
        user32.SetWindowLongPtrW(wintypes.HWND(window), _WINDOW_PROCEDURE, procedure)
        message = wintypes.MSG()
        while user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0:
            user32.DispatchMessageW(ctypes.byref(message))
