// On Windows these take the place of linux.c's pieces. MinGW has the rest of those, threads included.

//# load_vulkan
static void load_vulkan(const char *path) { // A loader, or a driver to call with no loader in between.
    SetUnhandledExceptionFilter((void *)died), signal(SIGABRT, (void *)died), atexit(died);
    FlsSetValue(FlsAlloc((void *)died), &calling); // ExitProcess calls this.
    HMODULE library = LoadLibraryW(path ? CommandLineToArgvW(GetCommandLineW(), &(int){0})[1] : L"vulkan-1.dll");
    FARPROC negotiate = (NEED(library, "its DLL"), GetProcAddress(library, "vk_icdNegotiateLoaderICDInterfaceVersion"));
    if (negotiate) ((VkResult (VKAPI_PTR *)(uint32_t *))negotiate)(&(uint32_t){5});
    get_proc = (void *)GetProcAddress(library, negotiate ? "vk_icdGetInstanceProcAddr" : "vkGetInstanceProcAddr");
    NEED(get_proc, "Vulkan");
}
//# _Exit
#define _Exit(code) (TerminateProcess(GetCurrentProcess(), code), __builtin_trap())

//# catch_every_death
static LONG NTAPI on_exception(EXCEPTION_POINTERS *it) { // An overflowed stack has no room to print.
    return it->ExceptionRecord->ExceptionCode == EXCEPTION_STACK_OVERFLOW ? _Exit(code_of_death), 0 : 0;
}
static void catch_every_death(unsigned seconds) { // Also an overflowed stack, and a hang of so long unless it is 0.
    AddVectoredExceptionHandler(TRUE, on_exception);
    if (seconds) CreateTimerQueueTimer(&(HANDLE){0}, NULL, (void *)died, NULL, 1000 * seconds, 0, 0);
}

//# mmap
#define mmap(at, size, ...) VirtualAlloc(at, size, MEM_RESERVE, PAGE_NOACCESS)
enum { PROT_NONE, PROT_READ, PROT_WRITE }; // One more than each sum of these is its PAGE_ constant.
#define mprotect(at, size, access) !VirtualAlloc(at, size, MEM_COMMIT, (access) + 1)

//# open_window
static DWORD WINAPI own_window(void *made) { // A driver may send a window a message within a call, and wait.
    *(HWND *)made = CreateWindowExA(WS_EX_TOPMOST, "STATIC", "", WS_POPUP, 0, 0, 1, 1, 0, 0, GetModuleHandleA(0), 0);
    for (MSG message; GetMessageA(&message, NULL, 0, 0) > 0;) DispatchMessageA(&message);
    return 0;
}
static HWND open_window(HWND volatile *made) {
    for (SetProcessDPIAware(), CreateThread(NULL, 0, own_window, (void *)made, 0, NULL); *made == (HWND)-1;) Sleep(1);
    return NEED(*made, "a desktop"), *made;
}

//# setlocale mbstowcs
#define setlocale(...) 1 // This C runtime has no UTF-8 locale.
#define mbstowcs(to, text, n) (MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, to, n) - (size_t)1)
