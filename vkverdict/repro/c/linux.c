// All that a program needs of the operating system, but for the windows in natives.py. See windows.c too.

//# load_vulkan
static void load_vulkan(const char *path) { // A loader, or a driver to call with no loader in between.
    signal(SIGSEGV, (void *)died), signal(SIGBUS, (void *)died), signal(SIGABRT, (void *)died), atexit(died);
    void *library = dlopen(path ? path : "libvulkan.so.1", RTLD_NOW);
    NEED(library, dlerror());
    VkResult (*negotiate)(uint32_t *) = dlsym(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    if (negotiate) negotiate(&(uint32_t){5});
    NEED(get_proc = dlsym(library, negotiate ? "vk_icdGetInstanceProcAddr" : "vkGetInstanceProcAddr"), "Vulkan");
}

//# catch_every_death
static void catch_every_death(unsigned seconds) { // Also an overflowed stack, and a hang of so long unless it is 0.
    sigaltstack(&(stack_t){.ss_sp = malloc(1 << 16), .ss_size = 1 << 16}, NULL), alarm(seconds);
    for (const int *number = (int[]){SIGSEGV, SIGILL, SIGFPE, SIGTRAP, SIGALRM, 0}; *number; number++)
        sigaction(*number, &(struct sigaction){.sa_handler = (void *)died, .sa_flags = SA_ONSTACK}, NULL);
}

//# guarded
static void *guarded(int byte, size_t size) { // Poisoned, with a margin on each side and guard pages beyond that.
    size_t guard = 1 << 20, usable = (size + 2048 + 0xFFF) & ~0xFFF;
    char *pages = (char *)mmap(NULL, usable + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) + guard;
    NEED(!mprotect(pages, usable, PROT_READ | PROT_WRITE), "memory");
    return (char *)memset(pages, byte, usable) + 1024;
}

//# thread start_thread
typedef pthread_t thread;
static thread start_thread(void *(*call)(void *)) { // It is given a moment to get into its call.
    thread started;
    NEED(!pthread_create(&started, NULL, call, NULL), "a thread");
    return usleep(20000), started;
}

//# join_thread
static void join_thread(thread running) { pthread_join(running, NULL); }

//# open_card
static int open_card(const char *path_in_run) {
    int descriptor = open(getenv("REPRO_DRM_DEVICE") ? getenv("REPRO_DRM_DEVICE") : path_in_run, O_RDWR);
    NEED(descriptor >= 0, "the run's card, or another in REPRO_DRM_DEVICE");
    return descriptor;
}

//# bind_global
static void on_global(void **wanted, struct wl_registry *registry, uint32_t id, const char *name, uint32_t version) {
    if (!strcmp(name, ((struct wl_interface *)wanted[0])->name)) wanted[1] = wl_registry_bind(registry, id, wanted[0], 1);
}
static void *bind_global(struct wl_display *server, const struct wl_interface *interface) {
    void *wanted[2] = {(void *)interface}, *registry = wl_display_get_registry(server);
    wl_proxy_add_listener(registry, (void (**)(void))(void *[2]){on_global}, wanted), wl_display_roundtrip(server);
    return wl_registry_destroy(registry), NEED(wanted[1], interface->name), wanted[1];
}

//# show_window
// The little of xdg-shell that makes a surface a window, so that the build needs no generated code.
static const struct wl_interface *untyped[4];
static const struct wl_message requests[] = {{"destroy", "", untyped}, {"get_toplevel", "n", untyped},
    {"get_xdg_surface", "no", untyped}, {"unused", "", untyped}, {"ack_configure", "u", untyped}};
static const struct wl_message serials[] = {{"serial", "u", untyped}},
    changes[] = {{"configure", "iia", untyped}, {"close", "", untyped}};
static const struct wl_interface xdg_base = {"xdg_wm_base", 1, 3, requests, 1, serials},
    xdg_role = {"xdg_surface", 1, 5, requests, 1, serials}, xdg_top = {"xdg_toplevel", 1, 0, NULL, 2, changes};
static void on_configure(void *data, struct wl_proxy *role, uint32_t serial) { wl_proxy_marshal(role, 4, serial); }
static void show_window(struct wl_display *server, struct wl_surface *window) {
    static void *listener[] = {on_configure};
    struct wl_proxy *role = wl_proxy_marshal_constructor(bind_global(server, &xdg_base), 2, &xdg_role, NULL, window);
    wl_proxy_add_listener(role, (void (**)(void))listener, NULL);
    wl_proxy_marshal_constructor(role, 1, &xdg_top, NULL);
    wl_surface_commit(window), wl_display_roundtrip(server);
}

//# dlopen
#include <dlfcn.h>
//# signal
#include <signal.h>
//# alarm dup sleep usleep
#include <unistd.h>
//# open
#include <fcntl.h>
//# mmap
#include <sys/mman.h>
//# pthread_create
#include <pthread.h>
//# wl_display_connect
#include <wayland-client.h>
