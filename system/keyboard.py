"""Windows's hook on the whole keyboard. No other system has a twin."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Swallows = Callable[[int, bool, Callable[[], str]], bool]
"""Given a key's code, whether it went down, and a way to ask which program is in front."""

CAN_HOOK = sys.platform == "win32"

if sys.platform == "win32":
    import ctypes
    import threading
    from ctypes import wintypes
    from pathlib import PureWindowsPath

    from system.win32 import kernel32, user32

    _LOW_LEVEL, _KEY_UP, _ALT_DOWN, _CONTROL, _QUIT, _QUERY_NAME = 13, 0x80, 0x20, 0x11, 0x12, 0x1000
    _AFRESH_MS = 10_000
    _Procedure = ctypes.WINFUNCTYPE(
        wintypes.LPARAM, ctypes.c_int, wintypes.WPARAM, ctypes.POINTER(wintypes.DWORD)
    )
    user32.SetWindowsHookExW.restype = user32.GetForegroundWindow.restype = wintypes.HANDLE
    kernel32.GetModuleHandleW.restype = wintypes.HANDLE

    def _program_in_front() -> str:
        pid, name = wintypes.DWORD(), ctypes.create_unicode_buffer(1024)
        user32.GetWindowThreadProcessId(wintypes.HWND(user32.GetForegroundWindow()), ctypes.byref(pid))
        process = wintypes.HANDLE(kernel32.OpenProcess(_QUERY_NAME, False, pid))
        kernel32.QueryFullProcessImageNameW(process, 0, name, ctypes.byref(wintypes.DWORD(len(name))))
        kernel32.CloseHandle(process)
        return PureWindowsPath(name.value).name.lower()

    def _keep_hooked(swallows: Swallows, started: threading.Event) -> None:
        """Windows silently drops a hook that once answered slowly, so it is set afresh now and then."""

        def on_key(code: int, kind: int, event: "ctypes._Pointer[wintypes.DWORD]") -> int:
            if code == 0:
                key, is_down = event[0], not event[2] & _KEY_UP
                is_chord = event[2] & _ALT_DOWN or user32.GetAsyncKeyState(_CONTROL) & 0x8000
                if not (is_down and is_chord) and swallows(key, is_down, _program_in_front):
                    if is_down:
                        threading.Thread(target=user32.MessageBeep, args=[0x30], daemon=True).start()
                    return 1
            return int(user32.CallNextHookEx(None, code, wintypes.WPARAM(kind), event))

        procedure, message = _Procedure(on_key), wintypes.MSG()
        module = wintypes.HANDLE(kernel32.GetModuleHandleW(None))
        user32.SetTimer(None, 0, _AFRESH_MS, None)
        goes_on = True
        while goes_on:
            hook = wintypes.HANDLE(user32.SetWindowsHookExW(_LOW_LEVEL, procedure, module, 0))
            started.set()
            goes_on = user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0
            user32.UnhookWindowsHookEx(hook)

    @contextmanager
    def hooked(swallows: Swallows) -> Iterator[None]:
        """A swallowed key makes a sound."""
        started = threading.Event()
        thread = threading.Thread(target=_keep_hooked, args=[swallows, started], daemon=True)
        thread.start()
        started.wait(5)
        try:
            yield
        finally:
            user32.PostThreadMessageW(thread.native_id, _QUIT, 0, 0)

else:

    def hooked(swallows: Swallows) -> AbstractContextManager[None]:
        raise OSError("only Windows has such a hook")
