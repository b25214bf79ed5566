// Loading the driver, calling it and ending the program. library.py explains the `//#` lines.

//# conclude
enum { FIXED = 0, DEFECT = 1, NO_SETUP = 2, NOT_JUDGED = 3 };

static _Noreturn void conclude(int code, const char *why, const char *detail)
{
    const char *words[] = {"fixed     ", "DEFECT    ", "no set-up ", "unjudged  "};
    const char *parts[] = {words[code], why, detail, "\n"};
    for (int i = 0; i < 4 && write(STDOUT_FILENO, parts[i], strlen(parts[i])) >= 0; i++)
        continue; // No stdio here, since a signal handler calls this too.
    _exit(code);
}

//# text
__attribute__((format(printf, 1, 2))) static char *text(const char *format, ...)
{
    char *made;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&made, format, arguments) < 0)
        conclude(NO_SETUP, "out of memory", "");
    va_end(arguments);
    return made;
}

//# watch_for_death last_command reached_test
static const char *volatile last_command = "loading the driver";
static volatile bool reached_test;

static void on_signal(int number)
{
    const char *how = number == SIGALRM ? "no return from "
                      : number == SIGABRT ? "the process aborted in " : "the process crashed in ";
    conclude(reached_test ? DEFECT : NO_SETUP, how, last_command);
}

static void on_driver_exit(void)
{
    conclude(reached_test ? DEFECT : NO_SETUP, "exit() was called in ", last_command);
}

// gdb stops at a fault before this handler runs.
static void watch_for_death(void)
{
    static char spare_stack[1 << 16];
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    const int deaths[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGABRT, SIGALRM};
    for (size_t i = 0; i < sizeof deaths / sizeof *deaths; i++)
        sigaction(deaths[i], &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK}, NULL);
    atexit(on_driver_exit);
}

//# load_vulkan find_function
static PFN_vkGetInstanceProcAddr get_proc, get_physical_device_proc;

// The library is a loader, or a driver to call with no loader in between.
static void load_vulkan(const char *path)
{
    setvbuf(stdout, NULL, _IONBF, 0);
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        conclude(NO_SETUP, dlerror(), "");
    VkResult (*negotiate)(uint32_t *) = dlsym(library, "vk_icdNegotiateLoaderICDInterfaceVersion");
    if (negotiate)
        negotiate(&(uint32_t){5});
    get_physical_device_proc = dlsym(library, "vk_icdGetPhysicalDeviceProcAddr");
    if (!(get_proc = dlsym(library, "vk_icdGetInstanceProcAddr")) &&
        !(get_proc = dlsym(library, "vkGetInstanceProcAddr")))
        conclude(NO_SETUP, path, " is neither a Vulkan loader nor a driver");
}

static PFN_vkVoidFunction find_function(VkInstance owner, const char *name)
{
    PFN_vkVoidFunction found = get_proc(owner, name);
    return found || !owner || !get_physical_device_proc ? found : get_physical_device_proc(owner, name);
}

//# prepare_call dirty_stack next_function
static PFN_vkVoidFunction next_function;

static void prepare_call(const char *name, PFN_vkVoidFunction function)
{
    if (!(next_function = function))
        conclude(NO_SETUP, "the driver does not offer ", name);
    last_command = name;
    reached_test |= !strcmp(name, UNDER_TEST);
}

// So that a read of an uninitialised local goes wrong every time.
__attribute__((noinline)) static void dirty_stack(void)
{
    char unused[32 * 1024];
    memset(unused, 0xA5, sizeof unused);
    __asm__ volatile("" : : "r"(unused) : "memory");
}

//# VK
// A command of an instance, ready to be called.
#define VK(owner, name) \
    (prepare_call(#name, find_function(owner, #name)), dirty_stack(), (PFN_##name)next_function)

//# get_device_proc
static PFN_vkGetDeviceProcAddr get_device_proc;

//# DEVICE_VK
#define DEVICE_VK(owner, name) \
    (prepare_call(#name, get_device_proc(owner, #name)), dirty_stack(), (PFN_##name)next_function)

//# must
static void must(VkResult result)
{
    if (result < 0)
        conclude(NO_SETUP, last_command, text(" returned %s", result_name(result)));
}

//# show_result
static VkResult show_result(VkResult result)
{
    printf("            %s\n", result_name(result));
    return result;
}

//# expect_that conclude_checks
static const char *last_expected, *last_observed;

static _Noreturn void conclude_checks(int code)
{
    if (!last_expected)
        conclude(NO_SETUP, "this driver's answer holds nothing that the rule applies to", "");
    printf("expected  %s\nobserved  %s\n", last_expected, last_observed);
    conclude(code, code == FIXED ? "this driver keeps the rule" : "this driver breaks the rule", "");
}

static void expect_that(bool holds, const char *expected, const char *observed)
{
    last_expected = expected;
    last_observed = observed;
    if (!holds)
        conclude_checks(DEFECT);
}

//# expect_result
static void expect_result(VkResult observed, VkResult expected)
{
    expect_that(observed == expected, result_name(expected), result_name(observed));
}

//# need_as_in_run
static void need_as_in_run(bool holds, const char *what)
{
    if (!holds)
        conclude(NO_SETUP, "the calls that follow rely on this, as it was in the run: ", what);
}

//# need_image
static void need_image(VkResult result)
{
    need_as_in_run(result == VK_SUCCESS || result == VK_SUBOPTIMAL_KHR, "the acquire gives an image");
}
