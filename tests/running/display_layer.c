/* A layer that adds one display to any driver, and never returns VK_INCOMPLETE for it. TEST_LAYER=refuse,
 * crash-at-start or crash-at-end adds a defect. Built with -DHARMLESS, it only passes calls on. */
#include <stdlib.h>
#include <string.h>
#include <vulkan/vk_layer.h>

static PFN_vkGetInstanceProcAddr next;

#ifndef HARMLESS
#define HARMLESS 0
#endif

static int has(const char *defect) {
    return !HARMLESS && getenv("TEST_LAYER") && !strcmp(getenv("TEST_LAYER"), defect);
}

static VkResult CreateInstance(const VkInstanceCreateInfo *info, const VkAllocationCallbacks *a, VkInstance *out) {
    if (has("refuse")) return VK_ERROR_INITIALIZATION_FAILED;
    if (has("crash-at-start")) abort();
    VkLayerInstanceCreateInfo *link = (void *)info->pNext;
    while (link->sType != VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO || link->function != VK_LAYER_LINK_INFO)
        link = (void *)link->pNext;
    next = link->u.pLayerInfo->pfnNextGetInstanceProcAddr;
    link->u.pLayerInfo = link->u.pLayerInfo->pNext;
    return ((PFN_vkCreateInstance)next(NULL, "vkCreateInstance"))(info, a, out);
}

static VkResult ListDisplays(VkPhysicalDevice gpu, uint32_t *count, VkDisplayPropertiesKHR *out) {
    if (!out || *count) *count = 1;
    if (out && *count) *out = (VkDisplayPropertiesKHR){.display = (VkDisplayKHR)&next, .displayName = "layered"};
    return VK_SUCCESS;
}

static PFN_vkVoidFunction GetInstanceProcAddr(VkInstance instance, const char *name) {
    if (!strcmp(name, "vkGetInstanceProcAddr")) return (PFN_vkVoidFunction)GetInstanceProcAddr;
    if (!strcmp(name, "vkCreateInstance")) return (PFN_vkVoidFunction)CreateInstance;
    if (has("crash-at-end") && !strcmp(name, "vkDestroyInstance")) return abort;
    if (!HARMLESS && !strcmp(name, "vkGetPhysicalDeviceDisplayPropertiesKHR")) return (PFN_vkVoidFunction)ListDisplays;
    return next ? next(instance, name) : NULL;
}

VkResult vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface *interface) {
    interface->pfnGetInstanceProcAddr = GetInstanceProcAddr;
    return VK_SUCCESS;
}
