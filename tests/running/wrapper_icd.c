/* Wraps the real driver that WRAPPED names, and adds the defect that DEFECT names.
 * A defect that happens once in a whole run does so if it can delete the file that ONCE names. */
#include <dlfcn.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <vulkan/vk_icd.h>
#include <vulkan/vulkan.h>

static void *wrapped;
static pid_t loaded_in;
static PFN_vkCreateInstance real_CreateInstance;
static PFN_vkGetDeviceProcAddr real_GetDeviceProcAddr;
static PFN_vkQueuePresentKHR real_QueuePresentKHR;
static PFN_vkGetPhysicalDeviceSurfaceSupportKHR real_GetPhysicalDeviceSurfaceSupportKHR;
static PFN_vkGetPhysicalDeviceSurfacePresentModesKHR real_GetPhysicalDeviceSurfacePresentModesKHR;

static int has(const char *defect) { return getenv("DEFECT") && !strcmp(getenv("DEFECT"), defect); }

static int once(void) { return getenv("ONCE") && !unlink(getenv("ONCE")); }

/* Stops that process for PAUSE seconds, from a helper that outlives this process. */
static void pause_process(pid_t victim) {
    kill(victim, SIGSTOP);
    if (fork()) return;
    setsid();
    for (int descriptor = 0; descriptor < 1024; descriptor++) close(descriptor);
    sleep(atoi(getenv("PAUSE")));
    kill(victim, SIGCONT);
    _exit(0);
}

__attribute__((constructor)) static void on_load(void) {
    loaded_in = getpid();
    if (has("hangs-on-later-load") && !once())
        for (;;) pause();
    wrapped = dlopen(getenv("WRAPPED"), RTLD_NOW);
}

static VkResult CreateInstance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *a, VkInstance *out) {
    if (has("refuses-after-fork") && getpid() != loaded_in) return VK_ERROR_INITIALIZATION_FAILED;
    /* The first process has taken the file, so this is a later one. */
    static int instances;
    if (has("first-instance-of-later-process-fails") && !instances++ && !once()) return VK_ERROR_INITIALIZATION_FAILED;
    return real_CreateInstance(info, a, out);
}

static VkResult QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR *info) {
    static int presents;
    if (has("crash-and-server-stall") && once()) {
        pause_process(atoi(getenv("SERVER")));
        *(volatile int *)8 = 1;
    }
    VkResult result = real_QueuePresentKHR(queue, info);
    int fails = has("every-present-fails") || (has("first-present-fails") && !presents++) ||
                (has("one-present-fails") && once());
    return fails ? atoi(getenv("RESULT")) : result;
}

static VkResult GetPhysicalDeviceSurfaceSupportKHR(VkPhysicalDevice gpu, uint32_t family, VkSurfaceKHR surface, VkBool32 *out) {
    VkResult result = real_GetPhysicalDeviceSurfaceSupportKHR(gpu, family, surface, out);
    if (has("supports-no-surface")) *out = VK_FALSE;
    return result;
}

static VkResult GetPhysicalDeviceSurfacePresentModesKHR(VkPhysicalDevice gpu, VkSurfaceKHR surface, uint32_t *count, VkPresentModeKHR *out) {
    VkResult result = real_GetPhysicalDeviceSurfacePresentModesKHR(gpu, surface, count, out);
    if (out && has("fifo-vanishes-in-a-stall") && once()) {
        for (uint32_t i = 0; i < *count; i++)
            if (out[i] == VK_PRESENT_MODE_FIFO_KHR) out[i] = VK_PRESENT_MODE_MAILBOX_KHR;
        /* To the supervisor, being stopped is the same as a machine that stands still. */
        usleep(300000);
        pause_process(getppid());
        sleep(atoi(getenv("PAUSE")) + 1);
    }
    return result;
}

#define WRAP(name) if (real && !strcmp(wanted, "vk" #name)) return real_##name = (void *)real, (PFN_vkVoidFunction)name;

static PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char *wanted) {
    PFN_vkVoidFunction real = real_GetDeviceProcAddr(device, wanted);
    WRAP(QueuePresentKHR)
    return real;
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *wanted) {
    PFN_vkVoidFunction real = ((PFN_vkGetInstanceProcAddr)dlsym(wrapped, __func__))(instance, wanted);
    WRAP(CreateInstance)
    WRAP(GetDeviceProcAddr)
    WRAP(GetPhysicalDeviceSurfaceSupportKHR)
    WRAP(GetPhysicalDeviceSurfacePresentModesKHR)
    return real;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    if (*version > 5) *version = 5;
    return ((PFN_vkNegotiateLoaderICDInterfaceVersion)dlsym(wrapped, __func__))(version);
}
