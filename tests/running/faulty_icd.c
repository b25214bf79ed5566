/* A minimal driver that misbehaves on request, to test that it cannot take a run down.
 * FAULTY=how picks the defect. FAULTY_AT=load, instance, device, zero, late, destroy or unload picks when: zero
 * is a present-mode query with capacity 0, and late is the 401st such query of any kind. It leaves surfaces to
 * the loader, as a driver may, and can make no device. */
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vk_icd.h>
#include <vulkan/vulkan.h>

static struct { uintptr_t loader_data; } devices[2];

static int is(const char *variable, const char *value) {
    const char *set = getenv(variable);
    return set && !strcmp(set, value);
}

static void *write_to(void *address) {
    *(volatile int *)address = 1;
    return NULL;
}

static int recurse(volatile int depth) {
    volatile char frame[512] = {0};
    return depth < 0 ? 0 : recurse(depth + 1) + frame[0];
}

static void leak(void) {
    char *volatile block = strdup("lost");
    block = NULL;
}

static void misbehave(const char *moment) {
    void (*volatile nowhere)(void) = NULL;
    pthread_t thread;
    if (!is("FAULTY_AT", moment)) return;
    printf("last words \x1b[31m\xff <]]>");
    if (is("FAULTY", "segfault")) write_to((void *)8);
    if (is("FAULTY", "abort")) abort();
    if (is("FAULTY", "exit")) exit(0);
    if (is("FAULTY", "_exit")) _exit(7);
    if (is("FAULTY", "kill")) raise(SIGKILL);
    if (is("FAULTY", "null-call")) nowhere();
    if (is("FAULTY", "stack-overflow")) recurse(0);
    if (is("FAULTY", "double-free")) { char *volatile block = malloc(2000); free(block); free(block); }
    if (is("FAULTY", "thread")) { pthread_create(&thread, NULL, write_to, (void *)8); pthread_join(thread, NULL); }
    if (is("FAULTY", "orphan") && fork()) abort();
    /* For a sanitizer to find. */
    if (is("FAULTY", "use-after-free")) { char *volatile block = malloc(40); free(block); write_to(block); }
    if (is("FAULTY", "overflow")) { volatile int large = 0x7fffffff; large += 1; }
    if (is("FAULTY", "leak")) leak();
    if (is("FAULTY", "leak-once")) { static int done; if (!done++) leak(); }
    while (is("FAULTY", "hang") || is("FAULTY", "orphan")) pause();
    while (is("FAULTY", "flood")) puts("and on, and on, and on, and on, and on, and on, and on, and on, and on");
}

__attribute__((constructor)) static void on_load(void) { misbehave("load"); }

__attribute__((destructor)) static void on_unload(void) { misbehave("unload"); }

static VkResult fill(uint32_t *count, void *array, const void *list, uint32_t total, size_t size) {
    if (!array || *count > total) *count = total;
    if (array) memcpy(array, list, *count * size);
    return *count < total ? VK_INCOMPLETE : VK_SUCCESS;
}

static VkResult EnumerateInstanceExtensionProperties(const char *layer, uint32_t *count, VkExtensionProperties *out) {
    static const VkExtensionProperties list[] = {{"VK_KHR_surface", 25}, {"VK_EXT_headless_surface", 1}};
    return fill(count, out, list, 2, sizeof *list);
}

static VkResult CreateInstance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *a, VkInstance *out) {
    misbehave("instance");
    if (getenv("FAULTY_ONCE") && !unlink(getenv("FAULTY_ONCE"))) abort();
    if (is("FAULTY", "needs-loader") && !dlopen("libvulkan.so.1", RTLD_NOW | RTLD_NOLOAD)) abort();
    *out = calloc(1, sizeof(uintptr_t));
    set_loader_magic_value(*out);
    return VK_SUCCESS;
}

static void DestroyInstance(VkInstance instance, const VkAllocationCallbacks *a) {
    misbehave("destroy");
    free(instance);
}

static VkResult CreateDevice(VkPhysicalDevice gpu, const void *info, const void *a, VkDevice *out) {
    misbehave("device");
    return VK_ERROR_INITIALIZATION_FAILED;
}

static VkResult EnumeratePhysicalDevices(VkInstance instance, uint32_t *count, VkPhysicalDevice *out) {
    void *list[] = {&devices[0], &devices[1]};
    set_loader_magic_value(list[0]);
    set_loader_magic_value(list[1]);
    VkResult result = fill(count, out, list, 2, sizeof *list);
    return is("FAULTY", "never-incomplete") ? VK_SUCCESS : result;
}

static void GetPhysicalDeviceProperties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties *out) {
    *out = (VkPhysicalDeviceProperties){.apiVersion = VK_API_VERSION_1_0};
    strcpy(out->deviceName, (void *)gpu == &devices[0] ? "Faulty Alpha" : "Faulty Beta");
}

static void GetPhysicalDeviceQueueFamilyProperties(VkPhysicalDevice gpu, uint32_t *count, VkQueueFamilyProperties *out) {
    static const VkQueueFamilyProperties family = {VK_QUEUE_GRAPHICS_BIT, 1, 0, {1, 1, 1}};
    fill(count, out, &family, 1, sizeof family);
}

static VkResult EnumerateDeviceExtensionProperties(VkPhysicalDevice gpu, const char *layer, uint32_t *count, void *out) {
    static const VkExtensionProperties own = {"VK_ACME_tile_sizes", 1};
    return fill(count, out, &own, 1, sizeof own);
}

static VkResult GetPhysicalDeviceTileSizesACME(VkPhysicalDevice gpu, uint32_t *count, VkExtent2D *out) {
    static const VkExtent2D sizes[] = {{16, 16}, {32, 32}};
    if (out && !*count) misbehave("zero");
    return fill(count, out, sizes, 2, sizeof *sizes);
}

static VkResult GetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice gpu, uint32_t family, VkSurfaceKHR surface, VkBool32 *out) {
    *out = ((VkIcdSurfaceBase *)surface)->platform == VK_ICD_WSI_PLATFORM_HEADLESS;
    return VK_SUCCESS;
}

static VkResult GetPhysicalDeviceSurfacePresentModesKHR(VkPhysicalDevice gpu, VkSurfaceKHR surface, uint32_t *count, VkPresentModeKHR *out) {
    static const VkPresentModeKHR modes[] = {VK_PRESENT_MODE_MAILBOX_KHR, VK_PRESENT_MODE_FIFO_KHR};
    static int queries;
    if (out && !*count) misbehave("zero");
    if (++queries == 401) misbehave("late");
    if (is("FAULTY", "no-modes")) return VK_ERROR_SURFACE_LOST_KHR;
    if (is("FAULTY", "wears-out") && queries > 30) return VK_ERROR_DEVICE_LOST;
    return fill(count, out, modes, 2, sizeof *modes);
}

static void nothing(void) {}

#define PROVIDE(name) if (!strcmp(wanted, "vk" #name)) return (PFN_vkVoidFunction)name;

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *wanted) {
    /* A loader refuses a driver without these. */
    static const char *unused = "vkGetPhysicalDeviceFeatures vkGetPhysicalDeviceMemoryProperties "
        "vkGetPhysicalDeviceFormatProperties vkGetPhysicalDeviceImageFormatProperties "
        "vkGetDeviceProcAddr vkGetPhysicalDeviceSparseImageFormatProperties";
    PROVIDE(EnumerateInstanceExtensionProperties)
    PROVIDE(CreateInstance)
    PROVIDE(DestroyInstance)
    PROVIDE(CreateDevice)
    PROVIDE(EnumeratePhysicalDevices)
    PROVIDE(GetPhysicalDeviceProperties)
    PROVIDE(GetPhysicalDeviceQueueFamilyProperties)
    PROVIDE(EnumerateDeviceExtensionProperties)
    PROVIDE(GetPhysicalDeviceSurfaceSupportKHR)
    PROVIDE(GetPhysicalDeviceSurfacePresentModesKHR)
    return strstr(unused, wanted) ? nothing : NULL;
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *wanted) {
    PROVIDE(GetPhysicalDeviceTileSizesACME)
    return NULL;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    if (*version > 5) *version = 5;
    return VK_SUCCESS;
}
