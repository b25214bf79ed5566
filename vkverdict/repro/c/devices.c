// Choosing the extensions and the device.

//# is_listed
static bool is_listed(const char *name, const VkExtensionProperties *list, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (!strncmp(name, list[i].extensionName, VK_MAX_EXTENSION_NAME_SIZE))
            return true;
    return false;
}

//# instance_offers
static bool instance_offers(const char *name)
{
    static VkExtensionProperties offered[1024];
    static uint32_t count;
    if (!count) {
        must(VK(NULL, vkEnumerateInstanceExtensionProperties)(NULL, &count, NULL));
        count = 1024;
        must(VK(NULL, vkEnumerateInstanceExtensionProperties)(NULL, &count, offered));
    }
    return is_listed(name, offered, count < 1024 ? count : 1024);
}

//# keep_offered
// The first `needed` names must be there. The run had the others on too, so they stay if they can.
static uint32_t keep_offered(const char **names, uint32_t needed)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; names[i]; i++)
        if (instance_offers(names[i]))
            names[kept++] = names[i];
        else if (i < needed)
            conclude(NO_SETUP, "the driver does not offer ", names[i]);
    return kept;
}

//# usable_version
static uint32_t usable_version(uint32_t wanted)
{
    uint32_t offered = VK_API_VERSION_1_0;
    if (find_function(NULL, "vkEnumerateInstanceVersion"))
        must(VK(NULL, vkEnumerateInstanceVersion)(&offered));
    return offered < wanted ? offered : wanted;
}

//# device_offers
static bool device_offers(VkInstance owner, VkPhysicalDevice physical, const char *name)
{
    static VkExtensionProperties offered[2048];
    static uint32_t count;
    if (!count) {
        must(VK(owner, vkEnumerateDeviceExtensionProperties)(physical, NULL, &count, NULL));
        count = 2048;
        must(VK(owner, vkEnumerateDeviceExtensionProperties)(physical, NULL, &count, offered));
    }
    return is_listed(name, offered, count < 2048 ? count : 2048);
}

//# device_has_version
static bool device_has_version(VkInstance owner, VkPhysicalDevice physical, uint32_t minor)
{
    VkPhysicalDeviceProperties properties = {0};
    VK(owner, vkGetPhysicalDeviceProperties)(physical, &properties);
    return VK_API_VERSION_MINOR(properties.apiVersion) >= minor;
}

//# pick_gpu
// The device that $REPRO_DEVICE gives by its index; else the one that the run tested; else the only one.
static VkPhysicalDevice pick_gpu(VkInstance owner, uint32_t index_in_run, const char *name_in_run)
{
    VkPhysicalDevice found[64] = {0};
    static VkPhysicalDeviceProperties properties[64];
    uint32_t count = 0;
    must(VK(owner, vkEnumeratePhysicalDevices)(owner, &count, NULL));
    count = count < 64 ? count : 64;
    must(VK(owner, vkEnumeratePhysicalDevices)(owner, &count, found));
    const char *wanted = getenv("REPRO_DEVICE");
    int chosen = count == 1 && !wanted ? 0 : -1;
    for (uint32_t i = 0; i < count && i < 64 && found[i]; i++) {
        VK(owner, vkGetPhysicalDeviceProperties)(found[i], &properties[i]);
        printf("device %-2u %.255s\n", i, properties[i].deviceName);
        bool as_in_run = !strcmp(properties[i].deviceName, name_in_run) && (chosen < 0 || i == index_in_run);
        if (wanted ? !strcmp(wanted, text("%u", i)) : as_in_run)
            chosen = i;
    }
    if (chosen < 0)
        conclude(NO_SETUP, count ? "set REPRO_DEVICE to one of the indices above" : "there is no device", "");
    if (count > 1)
        printf("testing   device %d\n", chosen);
    return found[chosen];
}

//# open_descriptor
static int open_descriptor(const char *path)
{
    int descriptor = open(path, O_RDWR);
    if (descriptor < 0)
        conclude(NO_SETUP, "cannot open ", path);
    return descriptor;
}

//# card_path
static const char *card_path(const char *path_in_run)
{
    const char *path = getenv("REPRO_DRM_DEVICE") ? getenv("REPRO_DRM_DEVICE") : path_in_run;
    if (!*path)
        conclude(NO_SETUP, "the run's card was simulated: set REPRO_DRM_DEVICE to a real one", "");
    return path;
}
