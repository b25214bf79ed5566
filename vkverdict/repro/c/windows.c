// On Windows, these replace the pieces of linux.c with the same names. The other pieces work with MinGW.

//# load_vulkan
// `path` names a loader, or a driver that is then called without a loader.
static void load_vulkan(const char *path) {
    SetUnhandledExceptionFilter((void *)on_crash);
    signal(SIGABRT, (void *)on_crash);
    atexit(on_crash);
    FlsSetValue(FlsAlloc((void *)on_crash), &current_command); // ExitProcess calls this callback.

    HMODULE library = LoadLibraryW(path ? CommandLineToArgvW(GetCommandLineW(), &(int){0})[1] : L"vulkan-1.dll");
    require(library, "the Vulkan DLL");
    FARPROC negotiate = GetProcAddress(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    if (negotiate)
        ((VkResult (VKAPI_PTR *)(uint32_t *))negotiate)(&(uint32_t){5});
    get_proc = (void *)GetProcAddress(library, negotiate ? "vk_icdGetInstanceProcAddr" : "vkGetInstanceProcAddr");
    require(get_proc, "a Vulkan library");
}

//# _Exit
#define _Exit(code) (TerminateProcess(GetCurrentProcess(), code), __builtin_trap())

//# catch_all_crashes
static LONG NTAPI on_exception(EXCEPTION_POINTERS *exception) {
    if (exception->ExceptionRecord->ExceptionCode == EXCEPTION_STACK_OVERFLOW)
        _Exit(exit_code_on_crash); // There is no stack left for printing.
    return EXCEPTION_CONTINUE_SEARCH;
}

// Also catches a stack overflow, and a hang unless the timeout is 0.
static void catch_all_crashes(unsigned timeout_seconds) {
    AddVectoredExceptionHandler(TRUE, on_exception);
    if (timeout_seconds)
        CreateTimerQueueTimer(&(HANDLE){0}, NULL, (void *)on_crash, NULL, 1000 * timeout_seconds, 0, 0);
}

//# mmap mprotect PROT_NONE PROT_READ PROT_WRITE
enum { PROT_NONE, PROT_READ, PROT_WRITE }; // A combination of these, plus one, is the matching PAGE_ constant.
#define mmap(address, size, ...) VirtualAlloc(address, size, MEM_RESERVE, PAGE_NOACCESS)
#define mprotect(address, size, access) !VirtualAlloc(address, size, MEM_COMMIT, (access) + 1)

//# open_window
// A window has its own thread, because a driver may send it a message during a call and wait for the answer.
#define NOT_CREATED_YET ((HWND)-1)
static DWORD WINAPI run_window(void *window) {
    *(HWND *)window = CreateWindowExA(WS_EX_TOPMOST, "STATIC", "", WS_POPUP, 0, 0, 1, 1, 0, 0, GetModuleHandleA(0), 0);
    MSG message;
    while (GetMessageA(&message, NULL, 0, 0) > 0)
        DispatchMessageA(&message);
    return 0;
}

static HWND open_window(void) {
    HWND volatile window = NOT_CREATED_YET;
    SetProcessDPIAware();
    CreateThread(NULL, 0, run_window, (void *)&window, 0, NULL);
    while (window == NOT_CREATED_YET)
        Sleep(1);
    require(window, "a desktop");
    return window;
}

//# is_utf8
static bool is_utf8(const char *text) {
    return MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0) != 0;
}
