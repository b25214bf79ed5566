// All that a program needs of the operating system, but for the windows in natives.py. See windows.c too.

//# load_vulkan
static void load_vulkan(const char *path) { // A loader, or a driver to call with no loader in between.
    signal(SIGSEGV, (void *)died), signal(SIGBUS, (void *)died), signal(SIGABRT, (void *)died), atexit(died);
    void *library = dlopen(path ? path : "libvulkan.so.1", RTLD_NOW); NEED(library, dlerror());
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

//# LENT READ_ONLY lend take_back
// Each input gets pages of its own, so that a driver which writes to it, or keeps it, faults.
#define LENT(...) lend(&(__VA_ARGS__), sizeof(__VA_ARGS__), PROT_WRITE)
#define READ_ONLY(...) lend(&(__VA_ARGS__), sizeof(__VA_ARGS__), 0)
static char *loans[1 << 16]; static uint16_t lent;
static void *lend(const void *data, size_t size, int access) {
    char *pages = loans[lent++] = mmap(NULL, 1 << 20, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    NEED(!mprotect(pages, size, PROT_READ | PROT_WRITE), "memory");
    return memcpy(pages, data, size), (void)mprotect(pages, size, PROT_READ | access), pages;
}
void take_back(void) { while (lent) (void)mprotect(loans[--lent], 1 << 20, PROT_NONE); }

//# start_thread
static pthread_t start_thread(void *(*call)(void *), int milliseconds) { // So long, to get into its call.
    pthread_t started;
    NEED(!pthread_create(&started, NULL, call, NULL), "a thread");
    return usleep(1000 * milliseconds), started;
}

//# RANDR_OUTPUT
#define RANDR_OUTPUT(id_in_run) (getenv("REPRO_OUTPUT") ? strtoul(getenv("REPRO_OUTPUT"), NULL, 0) : id_in_run)

//# open_card
static int open_card(const char *path_in_run) {
    int descriptor = open(getenv("REPRO_DRM_DEVICE") ? getenv("REPRO_DRM_DEVICE") : path_in_run, O_RDWR);
    return NEED(descriptor >= 0, "the run's card, or another in REPRO_DRM_DEVICE"), descriptor;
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
