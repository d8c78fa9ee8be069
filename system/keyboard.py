"""A system-wide keyboard hook. It exists only on Windows."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from enum import Flag, auto


class Modifier(Flag):
    SHIFT = auto()
    CTRL = auto()
    ALT = auto()


Swallows = Callable[[int, Modifier, bool, Callable[[], str]], bool]
"""Decides whether to swallow a key.

It is given the key's code, the modifiers held, whether the key went down, and a function that names the
foreground program.
"""
OnHook = Callable[[bool], None]
"""Called in the hook's own thread after each attempt to set the hook, with whether the hook is set."""

CAN_HOOK = sys.platform == "win32"

if sys.platform == "win32":
    import ctypes
    import threading
    from ctypes import wintypes
    from pathlib import PureWindowsPath

    from system.win32 import kernel32, user32

    _LOW_LEVEL = 13
    _QUIT = 0x12
    _QUERY_NAME = 0x1000
    _WARNING_SOUND = 0x30
    # The codes of keys.
    _MODIFIER_KEYS = {Modifier.SHIFT: 0x10, Modifier.CTRL: 0x11, Modifier.ALT: 0x12}
    _UNASSIGNED = 0xE8
    # Bits in a hook's event, in a key's state, and in a simulated key event.
    _KEY_UP = 0x80
    _IS_HELD = 0x8000
    _RELEASE = 2
    _AFRESH_MS = 10_000
    _Procedure = ctypes.WINFUNCTYPE(
        wintypes.LPARAM, ctypes.c_int, wintypes.WPARAM, ctypes.POINTER(wintypes.DWORD)
    )
    user32.SetWindowsHookExW.restype = user32.GetForegroundWindow.restype = wintypes.HANDLE
    kernel32.GetModuleHandleW.restype = wintypes.HANDLE

    def _program_in_front() -> str:
        pid = wintypes.DWORD()
        name = ctypes.create_unicode_buffer(1024)
        user32.GetWindowThreadProcessId(wintypes.HWND(user32.GetForegroundWindow()), ctypes.byref(pid))
        process = wintypes.HANDLE(kernel32.OpenProcess(_QUERY_NAME, False, pid))
        kernel32.QueryFullProcessImageNameW(process, 0, name, ctypes.byref(wintypes.DWORD(len(name))))
        kernel32.CloseHandle(process)
        return PureWindowsPath(name.value).name.lower()

    def _modifiers_held() -> Modifier:
        held = Modifier(0)
        for modifier, key in _MODIFIER_KEYS.items():
            if user32.GetAsyncKeyState(key) & _IS_HELD:
                held |= modifier
        return held

    def _after_swallowing(held: Modifier) -> None:
        """Beep.

        If Alt is held, also tap an unassigned key, or Alt would seem pressed alone and open a menu.
        """
        if Modifier.ALT in held:
            user32.keybd_event(_UNASSIGNED, 0, 0, None)
            user32.keybd_event(_UNASSIGNED, 0, _RELEASE, None)
        user32.MessageBeep(_WARNING_SOUND)

    def _keep_hooked(swallows: Swallows, on_hook: OnHook, started: threading.Event) -> None:
        """Run the hook, and set it again regularly, since Windows silently drops one that answered slowly."""

        def on_key(code: int, kind: int, event: "ctypes._Pointer[wintypes.DWORD]") -> int:
            if code == 0:
                key = event[0]
                flags = event[2]
                is_down = not flags & _KEY_UP
                held = _modifiers_held()
                if swallows(key, held, is_down, _program_in_front):
                    if is_down:
                        threading.Thread(target=_after_swallowing, args=[held], daemon=True).start()
                    return 1
            return int(user32.CallNextHookEx(None, code, wintypes.WPARAM(kind), event))

        procedure = _Procedure(on_key)
        message = wintypes.MSG()
        module = wintypes.HANDLE(kernel32.GetModuleHandleW(None))
        user32.SetTimer(None, 0, _AFRESH_MS, None)
        goes_on = True
        try:
            while goes_on:
                hook = wintypes.HANDLE(user32.SetWindowsHookExW(_LOW_LEVEL, procedure, module, 0))
                on_hook(bool(hook))
                started.set()
                goes_on = user32.GetMessageW(ctypes.byref(message), None, 0, 0) > 0
                if hook:
                    user32.UnhookWindowsHookEx(hook)
        finally:
            on_hook(False)

    @contextmanager
    def hooked(swallows: Swallows, on_hook: OnHook) -> Iterator[None]:
        """Keep the keyboard hooked, as far as Windows allows. A swallowed key makes a sound."""
        started = threading.Event()
        thread = threading.Thread(target=_keep_hooked, args=[swallows, on_hook, started], daemon=True)
        thread.start()
        started.wait(5)
        try:
            yield
        finally:
            user32.PostThreadMessageW(thread.native_id, _QUIT, 0, 0)

else:

    def hooked(swallows: Swallows, on_hook: OnHook) -> AbstractContextManager[None]:
        raise OSError("only Windows has such a hook")
