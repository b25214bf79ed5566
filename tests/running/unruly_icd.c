/* A minimal driver that misbehaves on request, to test that it cannot take a run down.
 * UNRULY=how picks the misdeed. UNRULY_AT=load, instance, device, zero, late, destroy or unload picks when: zero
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
    if (!is("UNRULY_AT", moment)) return;
    printf("last words \x1b[31m\xff <]]>");
    if (is("UNRULY", "segfault")) write_to((void *)8);
    if (is("UNRULY", "abort")) abort();
    if (is("UNRULY", "exit")) exit(0);
    if (is("UNRULY", "_exit")) _exit(7);
    if (is("UNRULY", "kill")) raise(SIGKILL);
    if (is("UNRULY", "null-call")) nowhere();
    if (is("UNRULY", "stack-overflow")) recurse(0);
    if (is("UNRULY", "double-free")) { char *volatile block = malloc(2000); free(block); free(block); }
    if (is("UNRULY", "thread")) { pthread_create(&thread, NULL, write_to, (void *)8); pthread_join(thread, NULL); }
    if (is("UNRULY", "orphan") && fork()) abort();
    /* For a sanitizer to find. */
    if (is("UNRULY", "use-after-free")) { char *volatile block = malloc(40); free(block); write_to(block); }
    if (is("UNRULY", "overflow")) { volatile int large = 0x7fffffff; large += 1; }
    if (is("UNRULY", "leak")) leak();
    if (is("UNRULY", "leak-once")) { static int done; if (!done++) leak(); }
    while (is("UNRULY", "hang") || is("UNRULY", "orphan")) pause();
    while (is("UNRULY", "flood")) puts("and on, and on, and on, and on, and on, and on, and on, and on, and on");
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
    if (getenv("UNRULY_ONCE") && !unlink(getenv("UNRULY_ONCE"))) abort();
    if (is("UNRULY", "needs-loader") && !dlopen("libvulkan.so.1", RTLD_NOW | RTLD_NOLOAD)) abort();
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
    return is("UNRULY", "never-incomplete") ? VK_SUCCESS : result;
}

static void GetPhysicalDeviceProperties(VkPhysicalDevice gpu, VkPhysicalDeviceProperties *out) {
    *out = (VkPhysicalDeviceProperties){.apiVersion = VK_API_VERSION_1_0};
    strcpy(out->deviceName, (void *)gpu == &devices[0] ? "Unruly Alpha" : "Unruly Beta");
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
    if (is("UNRULY", "no-modes")) return VK_ERROR_SURFACE_LOST_KHR;
    if (is("UNRULY", "wears-out") && queries > 30) return VK_ERROR_DEVICE_LOST;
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
