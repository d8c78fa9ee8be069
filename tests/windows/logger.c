/* A window that prints each key that reaches it. Its file's name says which program it passes for. */

#include <stdio.h>
#include <windows.h>

int main(void) {
    HWND window = CreateWindowA("STATIC", "entry", WS_OVERLAPPEDWINDOW | WS_VISIBLE, 0, 0, 600, 400, NULL, NULL, NULL, NULL);
    SetForegroundWindow(window);
    SetFocus(window);
    puts("open");
    fflush(stdout);
    for (MSG message; GetMessageA(&message, NULL, 0, 0) > 0; DispatchMessageA(&message)) {
        if (message.message == WM_KEYDOWN || message.message == WM_SYSKEYDOWN) printf("key %d;\n", (int)message.wParam);
        fflush(stdout);
    }
    return 0;
}
