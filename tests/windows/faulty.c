// A driver that passes every call on to the one in FAULTY_OVER, and goes wrong in one query.
// The file that FAULTY_PLAN names says how.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define EXPORT __declspec(dllexport)

typedef struct { uint32_t words[6]; } Family;
typedef void (*Assert)(const wchar_t *, const wchar_t *, unsigned);
typedef void *(*GetProc)(void *, const char *);

static void (*real_query)(void *, uint32_t *, Family *);

static void *real(const char *name) {
    return (void *)GetProcAddress(LoadLibraryW(_wgetenv(L"FAULTY_OVER")), name);
}

static int planned(const char *way) {
    char plan[32] = "";
    FILE *file = _wfopen(_wgetenv(L"FAULTY_PLAN"), L"r");
    if (file) {
        fgets(plan, sizeof plan, file);
        fclose(file);
    }
    return !strcmp(plan, way);
}

static DWORD WINAPI recurse(void *depth) {
    volatile char frame[512] = {1};
    return depth == (void *)-1 ? 0 : recurse((char *)depth + 1) + frame[0];
}

static DWORD WINAPI write_to(void *address) {
    return *(volatile int *)address = 1;
}

static void go_wrong(Family *families) {
    if (planned("null-write")) write_to(NULL);
    if (planned("wild-call")) ((void (*)(void))16)();
    if (planned("thread-crash")) WaitForSingleObject(CreateThread(NULL, 0, write_to, NULL, 0, NULL), INFINITE);
    if (planned("stack-overflow")) recurse(NULL);
    if (planned("thread-overflow")) WaitForSingleObject(CreateThread(NULL, 0, recurse, NULL, 0, NULL), INFINITE);
    if (planned("abort")) fputs("count > 0 failed\n", stderr), abort();
    if (planned("assert")) ((Assert)GetProcAddress(LoadLibraryA("ucrtbase"), "_wassert"))(L"count > 0", L"icd.c", 1);
    if (planned("exit")) exit(7);
    // The next three are what a DLL with Microsoft's runtime linked in does for exit, abort and assert.
    if (planned("exit-process")) ExitProcess(0);
    if (planned("fast-fail") && (IsProcessorFeaturePresent(23) | 1)) __asm__("mov $7, %ecx; int $0x29");
    if (planned("message-box")) MessageBoxA(NULL, "count > 0 failed", "Assertion", MB_ABORTRETRYIGNORE);
    if (planned("hang")) _wremove(_wgetenv(L"FAULTY_PLAN")), Sleep(INFINITE); // So a test knows when.
    if (planned("overrun")) families->words[0] = 1;
    if (planned("runaway")) for (volatile char *byte = (char *)families;; byte++) *byte = 0;
}

static void query(void *gpu, uint32_t *count, Family *families) {
    volatile uint32_t uninitialised[2048];
    uint32_t found = uninitialised[1024];
    if (!families || *count) {
        real_query(gpu, count, families);
    } else if (planned("uninitialised")) {
        *count = found;
    } else {
        go_wrong(families);
    }
}

EXPORT int32_t vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((int32_t (*)(uint32_t *))real("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}

EXPORT void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    static GetProc next;
    if (!next) next = real("vk_icdGetInstanceProcAddr");
    void *function = next(instance, name);
    if (!function || strcmp(name, "vkGetPhysicalDeviceQueueFamilyProperties")) return function;
    real_query = function;
    return query;
}
