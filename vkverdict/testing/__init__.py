"""What a test is written with. This is the public interface: docs/writing-tests.md describes each name."""

from vkverdict.api import vk
from vkverdict.api.dispatch import Call
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct, Text, leaves, unwritten_in
from vkverdict.catalogue.model import PLATFORMS, SURFACELESS
from vkverdict.testing.cases import requirement
from vkverdict.testing.contract.arrays import ArrayQuery, Inside, fetch
from vkverdict.testing.contract.binaries import BinaryQuery, SizeRules
from vkverdict.testing.contract.rows import Targets
from vkverdict.testing.contract.value_rules import expect_listed_result
from vkverdict.testing.contract.values import ValueQuery, query_value
from vkverdict.testing.core.allocators import Allocator, expect_clean_failures
from vkverdict.testing.core.context import Context, Scope
from vkverdict.testing.core.instances import Instance, Library
from vkverdict.testing.devices import Device, PhysicalDevice
from vkverdict.testing.display.displays import displays_of, modes_of, planes_of, some_displays
from vkverdict.testing.enumeration.device_objects import DeviceObjects
from vkverdict.testing.saved_scenarios import scenario_cases
from vkverdict.testing.surface.surfaces import Surface, new_surface
from vkverdict.testing.swapchain.screen import Screen
from vkverdict.testing.swapchain.swapchains import Swapchain
from vkverdict.testing.swapchain.wsi import ExtendedWsi, Maintenance1Wsi, Wsi
from vkverdict.testing.verbs import (
    OUT_OF_MEMORY,
    Finding,
    blocked,
    blocked_by,
    driver_lacks,
    expect,
    expect_equal,
    expect_in,
    expect_none,
    expect_only,
    expect_result,
    for_each,
    in_thread,
    machine_lacks,
    record_answer,
    require,
    require_new_process,
    require_some,
    require_success,
    rerun_if,
    warn_if_failed,
    warn_unless,
)

Habits = SizeRules
"""The name of SizeRules in earlier releases."""

__all__ = [
    "OUT_OF_MEMORY", "PLATFORMS", "SURFACELESS", "UNWRITTEN", "Allocator", "ArrayQuery", "BinaryQuery",
    "Call", "Context", "Device", "DeviceObjects", "ExtendedWsi", "Finding", "Habits", "Inside", "Instance",
    "Library", "Maintenance1Wsi", "Out", "PhysicalDevice", "Scope", "Screen", "SizeRules", "Struct",
    "Surface", "Swapchain", "Targets", "Text", "ValueQuery", "Wsi", "blocked", "blocked_by", "displays_of",
    "driver_lacks", "expect", "expect_clean_failures", "expect_equal", "expect_in", "expect_listed_result",
    "expect_none", "expect_only", "expect_result", "fetch", "for_each", "in_thread", "leaves",
    "machine_lacks", "modes_of", "new_surface", "planes_of", "query_value", "record_answer", "require",
    "require_new_process", "require_some", "require_success", "requirement", "rerun_if", "scenario_cases",
    "some_displays",
    "unwritten_in", "vk", "warn_if_failed", "warn_unless",
]  # fmt: skip
