// A program gets only the pieces that it uses. A `//#` line starts a piece, and lists the names that it defines.

//# finish EXIT_FIXED EXIT_DEFECT EXIT_NO_SETUP EXIT_NOT_JUDGED
enum { EXIT_FIXED, EXIT_DEFECT, EXIT_NO_SETUP, EXIT_NOT_JUDGED };

static _Noreturn void finish(int exit_code, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    fflush(stdout);
    _Exit(exit_code);
}

//# require
static void require(bool condition, const char *what) {
    if (!condition)
        finish(EXIT_NO_SETUP, "cannot set up: this program needs %s\n", what);
}

//# on_crash current_command exit_code_on_crash
static const char *current_command = "dlopen";
static int exit_code_on_crash = EXIT_NO_SETUP;

static void on_crash(void) {
    finish(exit_code_on_crash, "the process died in %s\n", current_command);
}

//# check
static void check(VkResult result) {
    if (result < 0)
        finish(EXIT_NO_SETUP, "cannot set up: %s returned %d\n", current_command, result);
}

//# require_image
static void require_image(VkResult result) {
    require(result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR, "an image from this acquire, as in the run");
}

//# require_no_image
static void require_no_image(VkResult result) {
    require(result != VK_SUCCESS && result != VK_SUBOPTIMAL_KHR, "no image from this acquire, as in the run");
}

//# require_function
static PFN_vkVoidFunction require_function(PFN_vkVoidFunction function) {
    require(function, current_command);
    return function;
}

//# VK get_proc
// Each call looks up its function, and records the command's name for the messages.
static PFN_vkGetInstanceProcAddr get_proc;
#define VK(instance, name) ((PFN_##name)require_function(get_proc(instance, current_command = #name)))

//# DEVICE_VK get_device_proc
static PFN_vkGetDeviceProcAddr get_device_proc;
#define DEVICE_VK(device, name) ((PFN_##name)require_function(get_device_proc(device, current_command = #name)))

//# SHOW
#define SHOW(value) printf("observed  %s = %.10g\n", #value, (double)(value))

//# EXPECT
#define EXPECT(condition) conclude(condition, #condition)
static void conclude(bool holds, const char *condition) {
    finish(holds ? EXIT_FIXED : EXIT_DEFECT, "expected  %s\n%s\n", condition, holds ? "fixed" : "DEFECT");
}

//# MAX_ELEMENTS
#define MAX_ELEMENTS 4096 // Limits a search if the driver's count is garbage.

//# pick_gpu
// The device with the index in REPRO_DEVICE. Without that, the only device, or the one with this name.
static VkPhysicalDevice pick_gpu(VkInstance instance, const char *name) {
    const char *index = getenv("REPRO_DEVICE");
    VkPhysicalDevice gpus[64];
    uint32_t count = 64;
    check(VK(instance, vkEnumeratePhysicalDevices)(instance, &count, gpus));

    for (uint32_t i = 0; i < count; i++) {
        VkPhysicalDeviceProperties properties;
        VK(instance, vkGetPhysicalDeviceProperties)(gpus[i], &properties);
        if (index ? atoi(index) == i : count == 1 || !strcmp(properties.deviceName, name)) {
            printf("device %-2u %s\n", i, properties.deviceName);
            return gpus[i];
        }
    }
    finish(EXIT_NO_SETUP, "cannot set up: none of the %u devices matches the run or REPRO_DEVICE\n", count);
}

//# require_extension
static void require_extension(VkInstance instance, VkPhysicalDevice gpu, const char *name) {
    uint32_t count = 1024;
    VkExtensionProperties *extensions = calloc(count, sizeof *extensions);
    check(VK(instance, vkEnumerateDeviceExtensionProperties)(gpu, NULL, &count, extensions));
    for (uint32_t i = 0; i < count; i++)
        if (!strcmp(extensions[i].extensionName, name))
            return;
    require(false, name);
}

//# poisoned
// Like calloc, but filled with this byte, and with a margin on each side for writes out of bounds.
static void *poisoned(size_t count, size_t size, int byte) {
    size_t margin = 65536;
    char *memory = malloc(count * size + 2 * margin);
    memset(memory, byte, count * size + 2 * margin);
    return memory + margin;
}

//# is_written
static bool is_written(const void *output) {
    return memcmp(output, "\xCD\xCD\xCD\xCD", 4) != 0;
}

//# copy_of
static void *copy_of(const void *memory, size_t size) {
    return memcpy(malloc(size), memory, size);
}

//# is_on_stack
static bool is_on_stack(const char *pointer) {
    char local = 0;
    return llabs(pointer - &local) <= 1024 * 1024;
}

//# is_defined
// Whether an enumerant is in the range of the core values or in that of the extensions' values.
static bool is_defined(int32_t value, int32_t last_core_value) {
    return (value >= 0 && value <= last_core_value) || (llabs(value) >= 1000000000 && llabs(value) < 1010000000);
}

//# WITH_DIRTY_STACK
// Fills the stack before a call, so that a driver that reads an uninitialised local fails every time.
#define WITH_DIRTY_STACK(function) ((__typeof__(function))dirty_stack(function))
static void *dirty_stack(void *function) {
    volatile char stack[32 * 1024];
    for (size_t i = 0; i < sizeof stack; i++)
        stack[i] = (char)0xA5;
    return function;
}

//# Allocator Block FILL_BYTE RED_ZONE allocate_memory reallocate_memory free_memory
// Allocation callbacks that track every block and can fail one request. They never return memory to the system.
enum { FILL_BYTE = 0xA5, RED_ZONE = 256 };

typedef struct Block {
    uint8_t *memory;
    size_t size;
    bool in_use;
    struct Block *next;
} Block;

typedef struct {
    _Atomic long failing_request; // Counted from 0. With -1, no request fails.
    bool reuses_addresses;
    _Atomic long requests, blocks_in_use, invalid_frees, calls_on_other_threads;
    Block *_Atomic blocks;
    void *first_thread;
} Allocator;

static void count_other_thread(Allocator *allocator) {
    static _Thread_local char this_thread;
    if (!allocator->first_thread)
        allocator->first_thread = &this_thread;
    allocator->calls_on_other_threads += allocator->first_thread != &this_thread;
}

static Block *find_block(Allocator *allocator, void *memory) {
    Block *block = allocator->blocks;
    while (block && !(block->memory == memory && block->in_use))
        block = block->next;
    return block;
}

static void *allocate_memory(Allocator *allocator, size_t size, size_t alignment, VkSystemAllocationScope scope) {
    count_other_thread(allocator);
    if (allocator->requests++ == allocator->failing_request)
        return NULL;

    Block *block = NULL;
    for (Block *old = allocator->blocks; old && allocator->reuses_addresses; old = old->next)
        if (!old->in_use && old->size == size && (uintptr_t)old->memory % alignment == 0)
            block = old;
    if (!block) {
        uintptr_t start = (uintptr_t)malloc(size + alignment + 2 * RED_ZONE) + RED_ZONE;
        block = malloc(sizeof *block);
        *block = (Block){(uint8_t *)((start + alignment - 1) / alignment * alignment), size, true, allocator->blocks};
        allocator->blocks = block;
    }
    block->in_use = true;
    allocator->blocks_in_use++;
    return memset(block->memory, FILL_BYTE, size + RED_ZONE);
}

static void free_memory(Allocator *allocator, void *memory) {
    count_other_thread(allocator);
    Block *block = find_block(allocator, memory);
    if (block) {
        memset(memory, FILL_BYTE, block->size);
        block->in_use = false;
        allocator->blocks_in_use--;
    } else if (memory) {
        allocator->invalid_frees++;
    }
}

static void *reallocate_memory(Allocator *allocator, void *old, size_t size, size_t alignment,
                               VkSystemAllocationScope scope) {
    Block *block = find_block(allocator, old);
    void *memory = size || !old ? allocate_memory(allocator, size, alignment, scope) : NULL;
    if (memory && block)
        memcpy(memory, old, size < block->size ? size : block->size);
    if (memory || !size)
        free_memory(allocator, old);
    return memory;
}

//# memory_errors
// Counts the invalid frees, and the bytes that were written past the end of a block or into a freed block.
static long memory_errors(Allocator *allocator) {
    long errors = allocator->invalid_frees;
    for (Block *block = allocator->blocks; block; block = block->next)
        for (size_t i = block->in_use ? block->size : 0; i < block->size + RED_ZONE; i++)
            errors += block->memory[i] != FILL_BYTE;
    return errors;
}

//# gradient Pixel
// Each byte of a pixel changes by one step for each column, and by another for each row.
typedef uint8_t Pixel[4];

static void *gradient(int width, int height, Pixel first, Pixel column_step, Pixel row_step) {
    Pixel *pixels = calloc(width * height, sizeof *pixels);
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++)
            for (int i = 0; i < 4; i++)
                pixels[y * width + x][i] = first[i] + x * column_step[i] + y * row_step[i];
    return pixels;
}
