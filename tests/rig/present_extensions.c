/* Switches on, in lavapipe 26, the extensions for present wait and present timing. Mesa's shared window-system
 * code implements them for every driver, but lavapipe does not offer them. Mesa keeps a bool for each extension
 * and each feature in the physical device. Their places are found by trying each byte, so no layout is assumed. */
#define VK_NO_PROTOTYPES
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <vulkan/vulkan.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define COMMAND(name) ((PFN_##name)get_command(instance, #name))

enum { WORDS_OF_BOOLS = 256, MAX_EXTENSIONS = 512 };

static const char *const EXTENSIONS[] = {"VK_KHR_present_id",    "VK_KHR_present_wait",   "VK_KHR_present_id2",
                                         "VK_KHR_present_wait2", "VK_EXT_present_timing", "VK_GOOGLE_display_timing",
                                         "VK_KHR_calibrated_timestamps"};
/* With this one, Mesa says that a surface takes none of the swapchain flags of the others. */
static const char UNWANTED[] = "VK_EXT_multisampled_render_to_swapchain";
/* The sTypes of their feature structures, which Debian 12's headers are too old to name. */
static const VkStructureType FEATURES[] = {1000294001, 1000248000, 1000479002, 1000480001, 1000208000};

static PFN_vkGetInstanceProcAddr get_command;

static int score(VkInstance instance, VkPhysicalDevice gpu) {
    static VkExtensionProperties listed[MAX_EXTENSIONS];
    uint32_t count = MAX_EXTENSIONS;
    int offered = 0;
    COMMAND(vkEnumerateDeviceExtensionProperties)(gpu, NULL, &count, listed);
    while (count--) {
        offered -= !strcmp(listed[count].extensionName, UNWANTED);
        for (size_t n = 0; n < LENGTH(EXTENSIONS); n++)
            offered += !strcmp(listed[count].extensionName, EXTENSIONS[n]);
    }
    for (size_t n = 0; n < LENGTH(FEATURES); n++) {
        struct { VkBaseOutStructure base; VkBool32 members[3]; } one = {.base.sType = FEATURES[n]};
        VkPhysicalDeviceFeatures2 all = {.sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, .pNext = &one};
        COMMAND(vkGetPhysicalDeviceFeatures2)(gpu, &all);
        offered += one.members[0] + one.members[1] + one.members[2];
    }
    return offered;
}

static void find_bools(VkInstance instance, VkPhysicalDevice gpu, uint8_t *to_flip) {
    int before = score(instance, gpu);
    for (size_t at = 0; at < 8 * WORDS_OF_BOOLS; at++) {
        if (((uint64_t *)gpu)[at / 8] & ~0x0101010101010101ull)
            continue; /* a pointer or a number */
        ((uint8_t *)gpu)[at] ^= 1;
        to_flip[at] = score(instance, gpu) > before;
        ((uint8_t *)gpu)[at] ^= 1;
    }
}

/* Mesa offers present timing only to a driver with the raw clock, though on X11 it never reads that one. */
static VkResult time_domains(VkPhysicalDevice gpu, uint32_t *count, VkTimeDomainEXT *domains) {
    domains[0] = VK_TIME_DOMAIN_DEVICE_EXT;
    domains[1] = VK_TIME_DOMAIN_CLOCK_MONOTONIC_EXT;
    domains[2] = VK_TIME_DOMAIN_CLOCK_MONOTONIC_RAW_EXT;
    *count = 3;
    return VK_SUCCESS;
}

/* The place of a command in the table through which the window-system code calls the driver. */
static PFN_vkVoidFunction *entry_of(VkInstance instance, VkPhysicalDevice gpu, const char *name) {
    PFN_vkVoidFunction *entry = (PFN_vkVoidFunction *)gpu, command = get_command(instance, name);
    while (*entry != command)
        entry++;
    return entry;
}

static void switch_on(VkInstance instance, VkPhysicalDevice gpu) {
    static uint8_t to_flip[8 * WORDS_OF_BOOLS];
    static bool is_known;
    if (!is_known)
        find_bools(instance, gpu, to_flip);
    is_known = true;
    for (size_t at = 0; at < LENGTH(to_flip); at++)
        ((uint8_t *)gpu)[at] ^= to_flip[at];
    entry_of(instance, gpu, "vkUnmapMemory")[1] = get_command(instance, "vkWaitSemaphores"); /* It was left out. */
    *entry_of(instance, gpu, "vkGetPhysicalDeviceCalibrateableTimeDomainsKHR") = (PFN_vkVoidFunction)time_domains;
}

static VkResult create_instance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *allocator, VkInstance *made) {
    VkResult result = ((PFN_vkCreateInstance)get_command(NULL, "vkCreateInstance"))(info, allocator, made);
    VkInstance instance = result == VK_SUCCESS ? *made : NULL;
    VkPhysicalDevice gpu;
    if (instance && COMMAND(vkEnumeratePhysicalDevices)(instance, &(uint32_t){1}, &gpu) == VK_SUCCESS)
        switch_on(instance, gpu);
    return result;
}

PFN_vkVoidFunction get_instance_command(PFN_vkGetInstanceProcAddr beneath, VkInstance instance, const char *name) {
    get_command = beneath;
    return strcmp(name, "vkCreateInstance") ? beneath(instance, name) : (PFN_vkVoidFunction)create_instance;
}
