from vkverdict.testing.cases import requirement
from vkverdict.testing.surface_queries import CAPABILITIES2, modes_to_ask_about, unknown_input, whole_answer
from vkverdict.testing.surfaces import Surface
from vkverdict.testing.verbs import expect_equal, require_success


@requirement("VkPhysicalDeviceSurfaceInfo2KHR.unknown-input-is-skipped")
def test_unknown_input_is_skipped(surface: Surface, command: str) -> None:
    for mode in (None, *modes_to_ask_about(surface)) if command == CAPABILITIES2 else (None,):
        info = surface.info(mode)
        longer = info.but(pNext=[unknown_input(), *info.members.get("pNext", ())])
        (expected, usual), (observed, call) = (whole_answer(command, surface, one) for one in (info, longer))
        require_success(usual)
        expect_equal(observed, expected, call)
