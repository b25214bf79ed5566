"""Everything that the harness needs from the operating system. A port adds a folder with these names."""

import sys
from typing import TYPE_CHECKING

from vkverdict.errors import SetupError
from vkverdict.system.crash_reports import CrashReport
from vkverdict.system.portable import GUARD, PAGE, WAKE_SECONDS
from vkverdict.system.screens import Card
from vkverdict.system.shells import (
    ErrorIgnoringStream,
    advice_on,
    command_line,
    discard_output,
    is_closed_pipe,
    matching_paths,
    quoted,
    write_utf8,
)

if sys.platform == "linux":
    from vkverdict.system.linux.console import ask_at_terminal, cards_kept_open, is_boot_gpu
    from vkverdict.system.linux.crashes import CrashRecorder
    from vkverdict.system.linux.drm import NO_CARD, KernelCard
    from vkverdict.system.linux.files import link_to_sibling, lock_folder, memory_file, read_at
    from vkverdict.system.linux.libraries import (
        SYSTEM_LOADER,
        Library,
        architecture_difference,
        build_id,
        has_linker_variables,
        is_binary,
        is_library,
        preloaded_libraries,
    )
    from vkverdict.system.linux.memory import (
        GuardedPages,
        SharedMemory,
        churn_heap,
        read_c_string,
    )
    from vkverdict.system.linux.processes import (
        CAN_FORK,
        BackgroundProgram,
        Channel,
        Child,
        exit_with_c_handlers,
    )
    from vkverdict.system.linux.sanitizers import (
        FRAME,
        can_find_leaks,
        has_sanitizer_heap,
        leave_without_leak_check,
        new_leaks,
        sanitizer_environment,
    )
    from vkverdict.system.linux.search_paths import bundled_manifests, loader_folders, loader_uses_variables
    from vkverdict.system.linux.stack import dirty_stack, long_lived_empty_string, stack_range
    from vkverdict.system.linux.symbols import is_interpreter, is_runtime, named_frames
    from vkverdict.system.linux.this_process import (
        is_asleep,
        is_being_debugged,
        on_termination,
        reset_inherited_state,
        resources_held,
        threads_and_descriptors,
        usable_cores,
    )

    WINDOW_PLATFORMS: tuple[str, ...] = ("xcb", "xlib", "wayland")
elif sys.platform == "win32" and (TYPE_CHECKING or sys.maxsize > 1 << 32):
    from vkverdict.system.windows.absent import (
        FRAME,
        NO_CARD,
        BackgroundProgram,
        KernelCard,
        ask_at_terminal,
        bundled_manifests,
        can_find_leaks,
        cards_kept_open,
        has_linker_variables,
        has_sanitizer_heap,
        is_boot_gpu,
        leave_without_leak_check,
        named_frames,
        new_leaks,
        preloaded_libraries,
        sanitizer_environment,
    )
    from vkverdict.system.windows.crashes import CrashRecorder
    from vkverdict.system.windows.elevation import loader_uses_variables
    from vkverdict.system.windows.files import link_to_sibling, lock_folder, memory_file, read_at
    from vkverdict.system.windows.frames import is_interpreter, is_runtime
    from vkverdict.system.windows.libraries import (
        SYSTEM_LOADER,
        Library,
        architecture_difference,
        build_id,
        is_binary,
        is_library,
    )
    from vkverdict.system.windows.memory import GuardedPages, SharedMemory, churn_heap, read_c_string
    from vkverdict.system.windows.processes import CAN_FORK, Channel, Child, exit_with_c_handlers
    from vkverdict.system.windows.search_paths import loader_folders
    from vkverdict.system.windows.stack import dirty_stack, long_lived_empty_string, stack_range
    from vkverdict.system.windows.this_process import (
        is_asleep,
        is_being_debugged,
        on_termination,
        reset_inherited_state,
        resources_held,
        threads_and_descriptors,
        usable_cores,
    )

    WINDOW_PLATFORMS: tuple[str, ...] = ("win32",)
else:
    WINDOW_PLATFORMS: tuple[str, ...] = ()

    def lock_folder(folder: object) -> None:
        """Results can be read and merged anywhere."""

    def leave_without_leak_check() -> None:
        """Every command calls this, and most commands work on any system."""

    def reset_inherited_state() -> None:
        """Every command calls this too."""

    def _refuse(*_: object, **__: object) -> None:
        if sys.platform == "win32":
            raise SetupError("on Windows vkverdict runs drivers in a 64-bit Python only. Install one.")
        raise SetupError(f"vkverdict runs drivers on Linux and Windows only, and this is {sys.platform}.")

    def __getattr__(name: str) -> object:
        """A placeholder that can be imported, and that explains why it cannot be used when it is called."""
        if name.startswith("__"):
            raise AttributeError(name)
        return type(name, (), {"__new__": _refuse})
