// For a run with --layer: a loader lists a layer's extensions only for one who asks by its name.

//# instance_offers
static bool instance_offers(const char *name)
{
    static VkExtensionProperties offered[2048];
    uint32_t own = 1024, added = 1024;
    must(VK(NULL, vkEnumerateInstanceExtensionProperties)(NULL, &own, offered));
    must(VK(NULL, vkEnumerateInstanceExtensionProperties)(layer_under_test, &added, offered + own));
    return is_listed(name, offered, own + added);
}

//# device_offers
static bool device_offers(VkInstance owner, VkPhysicalDevice physical, const char *name)
{
    static VkExtensionProperties offered[4096];
    uint32_t own = 2048, added = 2048;
    must(VK(owner, vkEnumerateDeviceExtensionProperties)(physical, NULL, &own, offered));
    must(VK(owner, vkEnumerateDeviceExtensionProperties)(physical, layer_under_test, &added, offered + own));
    return is_listed(name, offered, own + added);
}
