/* Monitors for a driver on drm-shim: preloaded, this answers libdrm's mode-setting queries for /dev/null.
 * As with a card, the first to be opened is DRM master, and so are its duplicates. Each monitor shows a
 * console in its preferred mode, can be powered down, and announces its refreshes.
 *
 * DRM_STAND_IN_CONNECTORS  one digit for each connector, 1 with a monitor and 0 without (default 1011)
 * DRM_STAND_IN_NOT_MASTER  when set, the caller is not DRM master, as under a running desktop
 */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

enum { DPMS_PROPERTY = 2, FIRST_CONNECTOR = 71, MAX_MODES = 4, MAX_CONNECTORS = 64, MAX_EVENTS = 256 };

/* A connector, its encoder and its CRTC have one id. */
static uint64_t power_states[MAX_CONNECTORS];

struct mode {
    uint16_t width, height, hertz;
};

struct monitor {
    uint32_t connector_type, mm_width, mm_height;
    int preferred, mode_count;
    struct mode modes[MAX_MODES];
};

/* Connectors take these in turn. A preferred mode is not always the first, nor the largest. */
static const struct monitor monitors[] = {
    {DRM_MODE_CONNECTOR_DisplayPort, 597, 336, 0, 4,
     {{2560, 1440, 60}, {2560, 1440, 144}, {1920, 1080, 60}, {1280, 720, 60}}},
    {DRM_MODE_CONNECTOR_DVID, 376, 301, 0, 2, {{1280, 1024, 60}, {1024, 768, 75}}},
    {DRM_MODE_CONNECTOR_HDMIA, 1210, 680, 1, 3, {{3840, 2160, 30}, {1920, 1080, 60}, {1920, 1080, 50}}},
    {DRM_MODE_CONNECTOR_eDP, 302, 189, 0, 2, {{1920, 1200, 60}, {1280, 800, 60}}},
};

static const char *connector_states(void)
{
    const char *states = getenv("DRM_STAND_IN_CONNECTORS");
    return states ? states : "1011";
}

/* Duplicates share their status flags, so one that means nothing to /dev/null marks the master. */
enum { MASTER_MARK = O_APPEND };

static int is_card(int fd)
{
    static int master_chosen;
    struct stat file, card;
    if (fstat(fd, &file) || stat("/dev/null", &card))
        return 0;
    if (!S_ISCHR(file.st_mode) || file.st_rdev != card.st_rdev) {
        errno = ENOTTY;
        return 0;
    }
    if (!master_chosen && !getenv("DRM_STAND_IN_NOT_MASTER"))
        fcntl(fd, F_SETFL, fcntl(fd, F_GETFL) | MASTER_MARK);
    master_chosen = 1;
    return 1;
}

static void *zeroed(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        abort();
    return memory;
}

/* Mesa matches a card to a device by PCI address, so the card answers as drm-shim's render node does. */
int drmGetDevice2(int fd, uint32_t flags, drmDevicePtr *device)
{
    int (*real)(int, uint32_t, drmDevicePtr *) = dlsym(dlopen("libdrm.so.2", RTLD_LAZY), "drmGetDevice2");
    if (!is_card(fd))
        return real(fd, flags, device);
    int node = open("/dev/dri/renderD128", O_RDWR | O_CLOEXEC);
    int result = real(node, flags, device);
    close(node);
    return result;
}

/* Callers probe for DRM master with a bad token: only the master gets as far as EINVAL. */
int drmAuthMagic(int fd, drm_magic_t magic)
{
    (void)magic;
    if (!is_card(fd))
        return -errno;
    errno = fcntl(fd, F_GETFL) & MASTER_MARK ? EINVAL : EACCES;
    return -errno;
}

int drmIsMaster(int fd)
{
    return drmAuthMagic(fd, 0) != -EACCES;
}

drmModeResPtr drmModeGetResources(int fd)
{
    if (!is_card(fd))
        return NULL;
    drmModeResPtr resources = zeroed(1, sizeof *resources);
    resources->count_connectors = (int)strlen(connector_states());
    resources->connectors = zeroed(resources->count_connectors, sizeof *resources->connectors);
    for (int i = 0; i < resources->count_connectors; i++)
        resources->connectors[i] = FIRST_CONNECTOR + i;
    resources->max_width = resources->max_height = 16384;
    return resources;
}

void drmModeFreeResources(drmModeResPtr resources)
{
    if (resources)
        free(resources->connectors);
    free(resources);
}

/* The totals are whole hundreds and tens, so that the pixel clock gives the refresh rate exactly. */
static drmModeModeInfo timings(struct mode mode, int preferred)
{
    drmModeModeInfo info = {
        .hdisplay = mode.width,
        .hsync_start = mode.width + 48,
        .hsync_end = mode.width + 80,
        .htotal = (mode.width / 100 + 2) * 100,
        .vdisplay = mode.height,
        .vsync_start = mode.height + 3,
        .vsync_end = mode.height + 8,
        .vtotal = (mode.height / 10 + 4) * 10,
        .vrefresh = mode.hertz,
        .flags = DRM_MODE_FLAG_PHSYNC | DRM_MODE_FLAG_NVSYNC,
        .type = DRM_MODE_TYPE_DRIVER | (preferred ? DRM_MODE_TYPE_PREFERRED : 0),
    };
    info.clock = (uint32_t)info.htotal * info.vtotal / 1000 * mode.hertz;
    snprintf(info.name, sizeof info.name, "%dx%d", mode.width, mode.height);
    return info;
}

static void plug_in(drmModeConnectorPtr connector, const struct monitor *monitor)
{
    connector->connection = DRM_MODE_CONNECTED;
    connector->encoder_id = connector->connector_id;
    connector->mmWidth = monitor->mm_width;
    connector->mmHeight = monitor->mm_height;
    connector->count_modes = monitor->mode_count;
    connector->modes = zeroed(monitor->mode_count, sizeof *connector->modes);
    for (int i = 0; i < monitor->mode_count; i++)
        connector->modes[i] = timings(monitor->modes[i], i == monitor->preferred);
}

drmModeConnectorPtr drmModeGetConnector(int fd, uint32_t id)
{
    if (!is_card(fd))
        return NULL;
    uint32_t index = id - FIRST_CONNECTOR;
    if (index >= strlen(connector_states()) || index >= MAX_CONNECTORS) {
        errno = ENOENT;
        return NULL;
    }
    const struct monitor *monitor = &monitors[index % LENGTH(monitors)];
    drmModeConnectorPtr connector = zeroed(1, sizeof *connector);
    connector->connector_id = id;
    connector->connector_type = monitor->connector_type;
    connector->connector_type_id = index / LENGTH(monitors) + 1;
    connector->connection = DRM_MODE_DISCONNECTED;
    connector->subpixel = DRM_MODE_SUBPIXEL_UNKNOWN;
    connector->count_props = 1;
    connector->props = zeroed(1, sizeof *connector->props);
    connector->props[0] = DPMS_PROPERTY;
    connector->prop_values = zeroed(1, sizeof *connector->prop_values);
    if (connector_states()[index] == '1')
        plug_in(connector, monitor);
    return connector;
}

drmModeConnectorPtr drmModeGetConnectorCurrent(int fd, uint32_t id)
{
    return drmModeGetConnector(fd, id);
}

void drmModeFreeConnector(drmModeConnectorPtr connector)
{
    if (!connector)
        return;
    free(connector->modes);
    free(connector->props);
    free(connector->prop_values);
    free(connector);
}

drmModePropertyPtr drmModeGetProperty(int fd, uint32_t id)
{
    if (!is_card(fd))
        return NULL;
    if (id != DPMS_PROPERTY) {
        errno = ENOENT;
        return NULL;
    }
    drmModePropertyPtr property = zeroed(1, sizeof *property);
    property->prop_id = id;
    property->flags = DRM_MODE_PROP_ENUM;
    strcpy(property->name, "DPMS");
    return property;
}

void drmModeFreeProperty(drmModePropertyPtr property)
{
    free(property);
}

drmModeObjectPropertiesPtr drmModeObjectGetProperties(int fd, uint32_t id, uint32_t type)
{
    (void)type;
    if (!is_card(fd) || id - FIRST_CONNECTOR >= MAX_CONNECTORS)
        return NULL;
    drmModeObjectPropertiesPtr found = zeroed(1, sizeof *found);
    found->count_props = 1;
    *(found->props = zeroed(1, sizeof *found->props)) = DPMS_PROPERTY;
    *(found->prop_values = zeroed(1, sizeof *found->prop_values)) = power_states[id - FIRST_CONNECTOR];
    return found;
}

int drmModeConnectorSetProperty(int fd, uint32_t id, uint32_t property, uint64_t value)
{
    if (!is_card(fd) || id - FIRST_CONNECTOR >= MAX_CONNECTORS || property != DPMS_PROPERTY)
        return -(errno = EINVAL);
    power_states[id - FIRST_CONNECTOR] = value;
    return 0;
}

drmModeEncoderPtr drmModeGetEncoder(int fd, uint32_t id)
{
    if (!is_card(fd))
        return NULL;
    drmModeEncoderPtr encoder = zeroed(1, sizeof *encoder);
    encoder->encoder_id = encoder->crtc_id = id;
    return encoder;
}

static struct mode console_mode(uint32_t crtc)
{
    const struct monitor *monitor = &monitors[(crtc - FIRST_CONNECTOR) % LENGTH(monitors)];
    return monitor->modes[monitor->preferred];
}

drmModeCrtcPtr drmModeGetCrtc(int fd, uint32_t id)
{
    if (!is_card(fd))
        return NULL;
    drmModeCrtcPtr crtc = zeroed(1, sizeof *crtc);
    *crtc = (drmModeCrtc){.crtc_id = id, .buffer_id = 1, .mode_valid = 1, .mode = timings(console_mode(id), 1)};
    return crtc;
}

static uint64_t refreshes(uint32_t crtc)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (now.tv_sec + now.tv_nsec / 1e9) * console_mode(crtc).hertz;
}

/* One thread queues them, and the driver's own takes them. */
static struct event {
    uint32_t crtc;
    uint64_t due, user_data;
} events[MAX_EVENTS];
static atomic_uint events_queued, events_taken;

int drmCrtcQueueSequence(int fd, uint32_t crtc, uint32_t flags, uint64_t sequence, uint64_t *queued,
                         uint64_t user_data)
{
    if (!is_card(fd) || events_queued - events_taken == MAX_EVENTS)
        return -(errno = EINVAL);
    uint64_t due = sequence + (flags & DRM_CRTC_SEQUENCE_RELATIVE ? refreshes(crtc) : 0);
    if (queued)
        *queued = due;
    events[events_queued % MAX_EVENTS] = (struct event){crtc, due, user_data};
    events_queued++;
    return 0;
}

int drmHandleEvent(int fd, drmEventContextPtr context)
{
    struct event *next = &events[events_taken % MAX_EVENTS];
    if (events_taken != events_queued && refreshes(next->crtc) >= next->due) {
        context->sequence_handler(fd, next->due, 0, next->user_data);
        events_taken++;
    }
    return 0;
}

/* /dev/null is always readable, and the thread that waits for events would spin. */
int poll(struct pollfd *watched, nfds_t count, int timeout)
{
    int (*real)(struct pollfd *, nfds_t, int) = dlsym(dlopen("libc.so.6", RTLD_LAZY), "poll");
    if (events_queued && count == 1 && is_card(watched->fd))
        usleep(2000);
    return real(watched, count, timeout);
}
