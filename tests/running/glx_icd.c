/* Wraps the real driver that WRAPPED names. Its query for surface support crashes, unless DISPLAY named a server
 * with GLX when the driver was loaded. */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static void *wrapped;
static int has_glx;

__attribute__((constructor)) static void on_load(void) {
    void *xlib = dlopen("libX11.so.6", RTLD_NOW);
    void *(*open_display)(const char *) = dlsym(xlib, "XOpenDisplay");
    int (*query_extension)(void *, const char *, int *, int *, int *) = dlsym(xlib, "XQueryExtension");
    int unused;
    void *display = getenv("DISPLAY") ? open_display(NULL) : NULL;
    has_glx = display && query_extension(display, "GLX", &unused, &unused, &unused);
    wrapped = dlopen(getenv("WRAPPED"), RTLD_NOW);
}

static void crash(void) { *(volatile int *)8 = 1; }

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *wanted) {
    if (!has_glx && !strcmp(wanted, "vkGetPhysicalDeviceSurfaceSupportKHR")) return crash;
    return ((PFN_vkGetInstanceProcAddr)dlsym(wrapped, __func__))(instance, wanted);
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    if (*version > 5) *version = 5;
    return ((VkResult (*)(uint32_t *))dlsym(wrapped, __func__))(version);
}
