// The pieces that depend on the operating system. windows.c replaces some of them.

//# load_vulkan
// `path` names a loader, or a driver that is then called without a loader.
static void load_vulkan(const char *path) {
    signal(SIGSEGV, (void *)on_crash);
    signal(SIGBUS, (void *)on_crash);
    signal(SIGABRT, (void *)on_crash);
    atexit(on_crash);

    void *library = dlopen(path ? path : "libvulkan.so.1", RTLD_NOW);
    require(library, dlerror());
    VkResult (*negotiate)(uint32_t *) = dlsym(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    if (negotiate)
        negotiate(&(uint32_t){5});
    get_proc = dlsym(library, negotiate ? "vk_icdGetInstanceProcAddr" : "vkGetInstanceProcAddr");
    require(get_proc, "a Vulkan library");
}

//# catch_all_crashes
// Also catches a stack overflow, and a hang unless the timeout is 0.
static void catch_all_crashes(unsigned timeout_seconds) {
    sigaltstack(&(stack_t){.ss_sp = malloc(65536), .ss_size = 65536}, NULL);
    struct sigaction action = {.sa_handler = (void *)on_crash, .sa_flags = SA_ONSTACK};
    int signals[] = {SIGSEGV, SIGILL, SIGFPE, SIGTRAP, SIGALRM};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
        sigaction(signals[i], &action, NULL);
    alarm(timeout_seconds);
}

//# guarded
// Like calloc, but filled with this byte, with a margin on each side and guard pages beyond the margins.
static void *guarded(size_t count, size_t size, int byte) {
    size_t margin = 1024, guard = 1024 * 1024;
    size_t usable = (count * size + 2 * margin + 4095) / 4096 * 4096;
    char *pages = mmap(NULL, usable + 2 * guard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(!mprotect(pages + guard, usable, PROT_READ | PROT_WRITE), "memory");
    memset(pages + guard, byte, usable);
    return pages + guard + margin;
}

//# TEMPORARY READ_ONLY copy_to_pages copies copy_count COPY_SIZE
// Each input is copied to pages of its own, so that a driver crashes if it writes to the input or keeps it.
#define TEMPORARY(...) copy_to_pages(&(__VA_ARGS__), sizeof(__VA_ARGS__), PROT_READ | PROT_WRITE)
#define READ_ONLY(...) copy_to_pages(&(__VA_ARGS__), sizeof(__VA_ARGS__), PROT_READ)
#define COPY_SIZE (1024 * 1024)
static char *copies[UINT16_MAX + 1];
static uint16_t copy_count;

static void *copy_to_pages(const void *data, size_t size, int access) {
    char *pages = mmap(NULL, COPY_SIZE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(!mprotect(pages, size, PROT_READ | PROT_WRITE), "memory");
    memcpy(pages, data, size);
    (void)mprotect(pages, size, access);
    copies[copy_count++] = pages;
    return pages;
}

//# unmap_temporaries
static void unmap_temporaries(void) {
    while (copy_count)
        (void)mprotect(copies[--copy_count], COPY_SIZE, PROT_NONE);
}

//# start_thread
// Waits after starting the thread, so that the thread gets into its call first.
static pthread_t start_thread(void *(*function)(void *), int wait_milliseconds) {
    pthread_t thread;
    require(!pthread_create(&thread, NULL, function, NULL), "a thread");
    usleep(1000 * wait_milliseconds);
    return thread;
}

//# is_utf8
static bool is_utf8(const char *text) {
    return setlocale(LC_CTYPE, "C.UTF-8") && mbstowcs(NULL, text, 0) != (size_t)-1;
}

//# RANDR_OUTPUT
#define RANDR_OUTPUT(id_in_run) (getenv("REPRO_OUTPUT") ? strtoul(getenv("REPRO_OUTPUT"), NULL, 0) : id_in_run)

//# open_card
static int open_card(const char *path_in_run) {
    int descriptor = open(getenv("REPRO_DRM_DEVICE") ? getenv("REPRO_DRM_DEVICE") : path_in_run, O_RDWR);
    require(descriptor >= 0, "the DRM card of the run, or another one in REPRO_DRM_DEVICE");
    return descriptor;
}

//# first_screen
static xcb_screen_t *first_screen(xcb_connection_t *server) {
    return xcb_setup_roots_iterator(xcb_get_setup(server)).data;
}

//# wait_for_server
static void wait_for_server(xcb_connection_t *server) {
    free(xcb_get_input_focus_reply(server, xcb_get_input_focus(server), NULL));
}

//# create_xcb_window
static xcb_window_t create_xcb_window(xcb_connection_t *server, int width, int height, int depth, int visual) {
    xcb_window_t window = xcb_generate_id(server), root = first_screen(server)->root;
    xcb_colormap_t colormap = xcb_generate_id(server);
    xcb_create_colormap(server, XCB_COLORMAP_ALLOC_NONE, colormap, root, visual);
    xcb_create_window(server, depth, window, root, 0, 0, width, height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, visual,
                      XCB_CW_BORDER_PIXEL | XCB_CW_COLORMAP, (uint32_t[]){0, colormap});
    return window;
}

//# create_xlib_window
static Window create_xlib_window(Display *server, int width, int height, int depth, VisualID id) {
    Window root = DefaultRootWindow(server);
    Visual visual = {.visualid = id};
    XSetWindowAttributes attributes = {.colormap = XCreateColormap(server, root, &visual, AllocNone)};
    return XCreateWindow(server, root, 0, 0, width, height, 0, depth, InputOutput, &visual,
                         CWBorderPixel | CWColormap, &attributes);
}

//# on_x_error
static int on_x_error(Display *server, XErrorEvent *error) {
    return 0;
}

//# count_wrong_pixels
// `expected` has red, green, blue and an unused byte for each pixel.
static int count_wrong_pixels(XImage *image, const uint8_t *expected, int tolerance) {
    unsigned long masks[] = {image->red_mask, image->green_mask, image->blue_mask};
    int wrong = 0;
    for (int at = 0; at < image->width * image->height; at++) {
        unsigned long pixel = image->f.get_pixel(image, at % image->width, at / image->width);
        bool differs = false;
        for (int i = 0; i < 3; i++) {
            int value = (double)(pixel & masks[i]) / masks[i] * 255 + 0.5;
            differs |= abs(value - expected[4 * at + i]) > tolerance;
        }
        wrong += differs;
    }
    return wrong;
}

//# wait_for_picture
// Returns how many pixels of the window are still wrong after five seconds.
static int wait_for_picture(Window window, int width, int height, const void *expected, int tolerance) {
    Display *server = XOpenDisplay(NULL);
    require(server, "a second connection to the X server");
    XSetErrorHandler(on_x_error);
    int wrong = -1;
    for (int attempt = 0; attempt < 100 && wrong; attempt++) {
        usleep(50000);
        XImage *image = XGetImage(server, window, 0, 0, width, height, AllPlanes, ZPixmap);
        require(image && image->red_mask, "a visible window of the size that it had in the run");
        wrong = count_wrong_pixels(image, expected, tolerance);
        image->f.destroy_image(image);
    }
    return wrong;
}

//# bind_global
typedef struct {
    const struct wl_interface *interface;
    void *proxy;
} Global;

static void on_global(void *data, struct wl_registry *registry, uint32_t id, const char *name, uint32_t version) {
    Global *global = data;
    if (!strcmp(name, global->interface->name))
        global->proxy = wl_registry_bind(registry, id, global->interface, 1);
}

static void *bind_global(struct wl_display *server, const struct wl_interface *interface) {
    Global global = {.interface = interface};
    struct wl_registry_listener listener = {.global = on_global};
    struct wl_registry *registry = wl_display_get_registry(server);
    wl_registry_add_listener(registry, &listener, &global);
    wl_display_roundtrip(server);
    wl_registry_destroy(registry);
    require(global.proxy, interface->name);
    return global.proxy;
}

//# show_window
// The part of xdg-shell that makes a surface a window, so that the build needs no generated code.
enum { GET_TOPLEVEL = 1, GET_XDG_SURFACE = 2, ACK_CONFIGURE = 4 };
static const struct wl_interface *untyped[4];
static const struct wl_message requests[] = {
    [GET_TOPLEVEL] = {"get_toplevel", "n", untyped},
    [GET_XDG_SURFACE] = {"get_xdg_surface", "no", untyped},
    [ACK_CONFIGURE] = {"ack_configure", "u", untyped},
};
static const struct wl_message serial_events[] = {{"serial", "u", untyped}};
static const struct wl_message toplevel_events[] = {{"configure", "iia", untyped}, {"close", "", untyped}};
static const struct wl_interface xdg_wm_base = {"xdg_wm_base", 1, 3, requests, 1, serial_events};
static const struct wl_interface xdg_surface = {"xdg_surface", 1, 5, requests, 1, serial_events};
static const struct wl_interface xdg_toplevel = {"xdg_toplevel", 1, 0, NULL, 2, toplevel_events};

static void on_configure(void *data, struct wl_proxy *role, uint32_t serial) {
    wl_proxy_marshal(role, ACK_CONFIGURE, serial);
}

static void show_window(struct wl_display *server, struct wl_surface *window) {
    static void (*listener[])(void) = {(void *)on_configure};
    struct wl_proxy *base = bind_global(server, &xdg_wm_base);
    struct wl_proxy *role = wl_proxy_marshal_constructor(base, GET_XDG_SURFACE, &xdg_surface, NULL, window);
    wl_proxy_add_listener(role, listener, NULL);
    wl_proxy_marshal_constructor(role, GET_TOPLEVEL, &xdg_toplevel, NULL);
    wl_surface_commit(window);
    wl_display_roundtrip(server);
}
