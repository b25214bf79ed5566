// A program gets only the pieces that it uses. A `//#` line starts one, and lists the names that it defines.

//# END NEED VK must died get_proc calling code_of_death
#define END(code, ...) (printf(__VA_ARGS__), fflush(stdout), _Exit(code))
#define NEED(condition, what) ((condition) ? (void)0 : END(2, "no set-up: it needs %s\n", what))
#define VK(owner, name) (NEED(get_proc(owner, calling = #name), #name), (PFN_##name)get_proc(owner, #name))
static PFN_vkGetInstanceProcAddr get_proc; static const char *calling = "dlopen"; static int code_of_death = 2;
static void died(void) { END(code_of_death, "the process died in %s\n", calling); }
static void must(VkResult result) { if (result < 0) END(2, "no set-up: %s returned %d\n", calling, result); }

//# EXPECT SHOW
#define SHOW(value) printf("observed  %s = %.10g\n", #value, (double)(value))
#define EXPECT(condition) END(!(condition), "expected  %s\n%s\n", #condition, (condition) ? "fixed" : "DEFECT")

//# DEVICE_VK
#define DEVICE_VK(owner, f) (NEED(get_device_proc(owner, calling = #f), #f), (PFN_##f)get_device_proc(owner, #f))

//# pick_gpu
static VkPhysicalDevice pick_gpu(VkInstance instance, const char *index, const char *name_in_run) {
    VkPhysicalDevice gpus[64]; VkPhysicalDeviceProperties about; uint32_t count = 64;
    must(VK(instance, vkEnumeratePhysicalDevices)(instance, &count, gpus));
    for (uint32_t i = 0; i < count; i++) {
        VK(instance, vkGetPhysicalDeviceProperties)(gpus[i], &about);
        if (index ? atoi(index) == i : count == 1 || !strcmp(about.deviceName, name_in_run))
            return printf("device %-2u %s\n", i, about.deviceName), gpus[i];
    }
    END(2, "no set-up: of %u devices, none is the run's or has the index in REPRO_DEVICE\n", count);
}

//# need_extension
static void need_extension(VkInstance instance, VkPhysicalDevice gpu, const char *name, uint32_t room) {
    VkExtensionProperties *offered = calloc(room, sizeof *offered);
    must(VK(instance, vkEnumerateDeviceExtensionProperties)(gpu, NULL, &room, offered));
    do NEED(room--, name); while (strcmp(offered[room].extensionName, name));
}

//# ROOM
#define ROOM(count) &(uint32_t){count}, calloc(count + 256, 1024) // For a list that is not read.

//# poisoned
static void *poisoned(int byte, size_t n) { return (char *)memset(malloc(n + 2 * 65536), byte, n + 2 * 65536) + 65536; }

//# dirty_stack
// So that the driver's read of an uninitialised local goes wrong every time.
static void *dirty_stack(void *function) {
    volatile char stack[32 * 1024];
    for (size_t i = 0; i < sizeof stack; i++) stack[i] = (char)0xA5;
    return function;
}

//# ledger allocate_memory reallocate_memory free_memory
// Allocation callbacks that keep account, and refuse one request. Before a block: the last one, its size and owner.
typedef struct { _Atomic long refuse, recycles, requests, blocks, bad_frees; void *_Atomic last; } ledger;
static void free_memory(ledger *owner, void *block) {
    for (void **own = owner->last; own; own = own[-3])
        if (own == block && own[-1]) { memset(own, 0xA5, (size_t)own[-2]), own[-1] = NULL; owner->blocks--; return; }
    owner->bad_frees += block != NULL;
}
static void *allocate_memory(ledger *owner, size_t size, size_t alignment, VkSystemAllocationScope scope) {
    if (owner->requests++ == owner->refuse) return NULL;
    void **block = NULL; owner->blocks++;
    for (void **old = owner->last; old && owner->recycles; old = old[-3])
        if (!old[-1] && old[-2] == (void *)size && (uintptr_t)old % alignment == 0) block = old;
    if (!block) block = (void **)(((uintptr_t)malloc(size + alignment + 512) + alignment + 47) & -alignment & -16),
        block[-3] = owner->last, owner->last = block;
    return block[-1] = owner, block[-2] = (void *)size, memset(block, 0xA5, size + 256);
}
static void *reallocate_memory(ledger *owner, void *old, size_t size, size_t alignment, VkSystemAllocationScope scope) {
    void *block = size || !old ? allocate_memory(owner, size, alignment, scope) : NULL;
    if (block && old) memcpy(block, old, size < ((size_t *)old)[-2] ? size : ((size_t *)old)[-2]);
    if (block || !size) free_memory(owner, old);
    return block;
}

//# misuses
static long misuses(ledger *account) { // Bad frees, and bytes that were written behind a block or in a freed one.
    long found = account->bad_frees;
    for (size_t *block = account->last; block; block = (size_t *)block[-3])
        for (size_t at = block[-1] ? block[-2] : 0; at < block[-2] + 256; at++) found += ((uint8_t *)block)[at] != 0xA5;
    return found;
}
