"""Arguments going in and outputs coming back, against functions written for each test."""

import ctypes

import pytest

from vkverdict.api import vk
from vkverdict.api.c_types import ffi
from vkverdict.api.callbacks import as_c_function, chained
from vkverdict.api.dispatch import AbsentCommandError, Dispatch
from vkverdict.api.journal import Journal, trace_of
from vkverdict.api.outputs import Out
from vkverdict.api.values import UNWRITTEN, Struct, UnwrittenError, unwritten_in
from vkverdict.system import PAGE, GuardedPages, read_c_string
from vkverdict.text import printable

DISPLAYS = "vkGetPhysicalDeviceDisplayPropertiesKHR"


def dispatch(journal=None, **functions):
    return Dispatch(
        lambda name: as_c_function(name, functions[name]) if name in functions else 0, journal or Journal()
    )


def test_a_structure_gets_its_stype_lengths_strings_and_chain():
    seen = []

    def create(info, allocator, instance):
        names = [ffi.string(info.ppEnabledExtensionNames[n]) for n in range(info.enabledExtensionCount)]
        features = chained(info, "VkValidationFeaturesEXT")
        seen.extend([info.sType, names, features.pEnabledValidationFeatures[1], bool(allocator)])
        instance[0] = 42
        return vk.VK_SUCCESS

    chain = [
        Struct("VkValidationFlagsEXT"),
        Struct("VkValidationFeaturesEXT", pEnabledValidationFeatures=[0, 3]),
    ]
    info = Struct("VkInstanceCreateInfo", pNext=chain, ppEnabledExtensionNames=["a", "é"])
    call = dispatch(vkCreateInstance=create).call("vkCreateInstance", info, None, Out())
    assert seen == [vk.VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, [b"a", "é".encode()], 3, False]
    assert (repr(call.result), call.out) == ("VK_SUCCESS", 42)


def test_written_and_unwritten_outputs_are_distinguished():
    def displays(gpu, count, array):
        array[0].physicalResolution.width = 640
        array[0].displayName = ffi.NULL
        array[2].persistentContent = 1
        ffi.cast("char *", array)[-3] = b"x"
        return 0

    call = dispatch(**{DISPLAYS: displays}).call(DISPLAYS, 1, Out(value=2), Out(length=2, spare=4))
    output = call.outputs["pProperties"]
    first = output.value[0]
    assert (first.physicalResolution.width, first.displayName, first.members["display"]) == (
        640,
        None,
        UNWRITTEN,
    )
    assert "physicalResolution.height" in unwritten_in(first)
    assert (output.written, output.changed_before(), output.changed_after()) == (
        3,
        [-3],
        [136, 137, 138, 139],
    )
    with pytest.raises(UnwrittenError, match="supportedTransforms"):
        first.supportedTransforms  # noqa: B018


def test_a_trace_holds_the_calls_that_returned_its_handles():
    def create(info, allocator, instance):
        instance[0] = 42
        return 0

    journal = Journal()
    api = dispatch(journal, vkCreateInstance=create, vkDestroyInstance=lambda *_: None)
    instance = api.call("vkCreateInstance", Struct("VkInstanceCreateInfo"), None, Out()).out
    api.call("vkCreateInstance", Struct("VkInstanceCreateInfo"), None, Out())
    journal.clear()
    api.call("vkDestroyInstance", instance, None)
    assert [call["command"] for call in trace_of(journal.records(), None)["calls"]] == [
        "vkCreateInstance",
        "vkDestroyInstance",
    ]


def test_an_absent_command_and_an_exception_in_a_callback_reach_the_caller():
    with pytest.raises(AbsentCommandError):
        dispatch().call("vkDestroyInstance", 1, None)
    with pytest.raises(ZeroDivisionError):
        dispatch(vkDestroyInstance=lambda *_: 1 / 0).call("vkDestroyInstance", 1, None)


def test_a_string_is_read_without_trusting_its_pointer():
    pages, text = GuardedPages(PAGE), ctypes.create_string_buffer(b"y" * 1000)
    pages.bytes[-3:] = b"abc"
    assert read_c_string(ctypes.addressof(text)) == (b"y" * 1000, True)
    assert read_c_string(pages.address + PAGE - 3) == (b"abc", False)
    assert read_c_string(0xCDCD_CDCD_CDCD_CDCD) == read_c_string(8) == (b"", False)


def test_text_from_a_driver_loses_no_byte():
    assert printable(b"\x1b[0m\xff\x00 \xc3\xa9\t\n") == "\\x1b[0m\\xff\\x00 é\t\n"
    assert printable("\ud800\uffff\u202e") == "\\ud800\\uffff\\u202e"


def test_no_call_reaches_an_instance_that_is_gone():
    calls = dispatch(**{DISPLAYS: lambda *_: 0})
    assert calls.call(DISPLAYS, 1, Out(), None).result == vk.VK_SUCCESS
    calls.close()
    with pytest.raises(AbsentCommandError):
        calls.call(DISPLAYS, 1, Out(), None)
