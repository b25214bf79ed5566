// Windows, each made with its platform's own library.

//# xcb_server
static xcb_connection_t *xcb_server(void)
{
    static xcb_connection_t *connection;
    if (!connection && xcb_connection_has_error(connection = xcb_connect(NULL, NULL)))
        conclude(NO_SETUP, "no X server: set DISPLAY, or start this with xvfb-run", "");
    return connection;
}

//# xcb_root
static xcb_screen_t *xcb_root(void)
{
    return xcb_setup_roots_iterator(xcb_get_setup(xcb_server())).data;
}

//# xcb_settle
static void xcb_settle(void)
{
    free(xcb_get_input_focus_reply(xcb_server(), xcb_get_input_focus(xcb_server()), NULL));
}

//# open_xcb_window
static xcb_window_t open_xcb_window(uint16_t width, uint16_t height, bool visible)
{
    xcb_window_t made = xcb_generate_id(xcb_server());
    xcb_create_window(xcb_server(), XCB_COPY_FROM_PARENT, made, xcb_root()->root, 0, 0, width, height, 0,
                      XCB_WINDOW_CLASS_INPUT_OUTPUT, xcb_root()->root_visual, 0, NULL);
    if (visible)
        xcb_map_window(xcb_server(), made);
    xcb_settle();
    return made;
}

//# resize_xcb_window
static void resize_xcb_window(xcb_window_t which, uint32_t width, uint32_t height)
{
    xcb_configure_window(xcb_server(), which, XCB_CONFIG_WINDOW_WIDTH | XCB_CONFIG_WINDOW_HEIGHT,
                         (uint32_t[]){width, height});
    xcb_settle();
}

//# close_xcb_window
static void close_xcb_window(xcb_window_t which)
{
    xcb_destroy_window(xcb_server(), which);
    xcb_settle();
}

//# xlib_server
static Display *xlib_server(void)
{
    static Display *connection;
    if (!connection && !(XInitThreads() && (connection = XOpenDisplay(NULL))))
        conclude(NO_SETUP, "no X server: set DISPLAY, or start this with xvfb-run", "");
    return connection;
}

//# xlib_visual
static VisualID xlib_visual(void)
{
    return XVisualIDFromVisual(DefaultVisual(xlib_server(), DefaultScreen(xlib_server())));
}

//# open_xlib_window
static Window open_xlib_window(unsigned width, unsigned height, bool visible)
{
    Window root = DefaultRootWindow(xlib_server());
    Window made = XCreateSimpleWindow(xlib_server(), root, 0, 0, width, height, 0, 0, 0);
    if (visible)
        XMapWindow(xlib_server(), made);
    XSync(xlib_server(), False);
    return made;
}

//# resize_xlib_window
static void resize_xlib_window(Window which, unsigned width, unsigned height)
{
    XResizeWindow(xlib_server(), which, width, height);
    XSync(xlib_server(), False);
}

//# close_xlib_window
static void close_xlib_window(Window which)
{
    XDestroyWindow(xlib_server(), which);
    XSync(xlib_server(), False);
}

//# wayland_server
static struct wl_display *wayland_server(void)
{
    static struct wl_display *connection;
    if (!connection && !(connection = wl_display_connect(NULL)))
        conclude(NO_SETUP, "no Wayland server: set WAYLAND_DISPLAY and XDG_RUNTIME_DIR", "");
    return connection;
}

//# wayland_global
static const struct wl_interface *wanted_global;
static void *bound_global;

static void on_global(void *data, struct wl_registry *registry, uint32_t id, const char *name,
                      uint32_t version)
{
    if (!strcmp(name, wanted_global->name))
        bound_global = wl_registry_bind(registry, id, wanted_global, 1);
}

static void *wayland_global(const struct wl_interface *interface)
{
    static const struct wl_registry_listener listener = {.global = on_global};
    struct wl_registry *registry = wl_display_get_registry(wayland_server());
    wanted_global = interface;
    bound_global = NULL;
    wl_registry_add_listener(registry, &listener, NULL);
    wl_display_roundtrip(wayland_server());
    wl_registry_destroy(registry);
    if (!bound_global)
        conclude(NO_SETUP, "the Wayland server has no ", interface->name);
    return bound_global;
}

//# open_wayland_window
static struct wl_surface *open_wayland_window(void)
{
    return wl_compositor_create_surface(wayland_global(&wl_compositor_interface));
}

//# show_wayland_window
// The little of xdg-shell that makes a surface a window, so that the build needs no generated code.
static const struct wl_interface *untyped[3];
static const struct wl_interface xdg_base = {
    "xdg_wm_base", 1, 3,
    (const struct wl_message[]){{"destroy", "", untyped}, {"create_positioner", "n", untyped},
                                {"get_xdg_surface", "no", untyped}},
    1, (const struct wl_message[]){{"ping", "u", untyped}}};
static const struct wl_interface xdg_role = {
    "xdg_surface", 1, 5,
    (const struct wl_message[]){{"destroy", "", untyped}, {"get_toplevel", "n", untyped},
                                {"get_popup", "n?oo", untyped}, {"set_window_geometry", "iiii", NULL},
                                {"ack_configure", "u", untyped}},
    1, (const struct wl_message[]){{"configure", "u", untyped}}};
static const struct wl_interface xdg_top = {
    "xdg_toplevel", 1, 0, NULL,
    2, (const struct wl_message[]){{"configure", "iia", untyped}, {"close", "", untyped}}};

static void on_configure(void *data, struct wl_proxy *role, uint32_t serial)
{
    wl_proxy_marshal(role, 4, serial);
}

static struct wl_surface *show_wayland_window(struct wl_surface *which)
{
    static void (*listener[])(void) = {(void (*)(void))on_configure};
    struct wl_proxy *role =
        wl_proxy_marshal_constructor(wayland_global(&xdg_base), 2, &xdg_role, NULL, which);
    wl_proxy_add_listener(role, listener, NULL);
    wl_proxy_marshal_constructor(role, 1, &xdg_top, NULL);
    wl_surface_commit(which);
    wl_display_roundtrip(wayland_server());
    return which;
}

//# close_wayland_window
static void close_wayland_window(struct wl_surface *which)
{
    wl_surface_destroy(which);
    wl_display_roundtrip(wayland_server());
}
