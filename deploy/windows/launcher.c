/* multiop.exe: runs the Python beside it inside this very process, so that Ctrl+C, a closed window and
 * the Task Manager all reach the program itself. */

#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>
#include <windows.h>

#define LONGEST_PATH 32768

/* Children are started with sys.executable, which must therefore be the real python.exe. */
static wchar_t program[] = L"import os, sys; sys.executable = os.path.join(sys.prefix, 'python.exe'); "
                           L"from multiop.desktop import main; main()";

int wmain(int count, wchar_t **given) {
    static wchar_t library[LONGEST_PATH + 32];
    GetModuleFileNameW(NULL, library, LONGEST_PATH);
    wcscpy(wcsrchr(library, L'\\'), L"\\python\\" PYTHON_DLL);

    HMODULE python = LoadLibraryExW(library, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
    int (*run)(int, wchar_t **) = python ? (void *)GetProcAddress(python, "Py_Main") : NULL;
    if (!run) {
        DWORD processes[2];
        fputs("multiop.exe cannot load the folder \"python\" beside it.\n"
              "Unpack the whole zip first (right-click it, Extract All). It needs Windows 10 or later.\n",
              stderr);
        if (GetConsoleProcessList(processes, 2) == 1) {
            fputs("Press Enter to close this window: ", stderr);
            getchar();
        }
        return 2;
    }

    wchar_t **arguments = calloc(count + 3, sizeof *arguments);
    arguments[0] = given[0];
    arguments[1] = L"-c";
    arguments[2] = program;
    for (int each = 1; each < count; each++) arguments[each + 2] = given[each];
    return run(count + 2, arguments);
}
