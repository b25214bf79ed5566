from vkverdict.testing import Surface, expect_equal, require_success, requirement
from vkverdict.testing.contract.chains import unknown_input
from vkverdict.testing.surface import CAPABILITIES2, modes_to_ask_about, whole_answer


@requirement("VkPhysicalDeviceSurfaceInfo2KHR.unknown-input-is-skipped")
def test_unknown_input_is_skipped(surface: Surface, command: str) -> None:
    for mode in (None, *modes_to_ask_about(surface)) if command == CAPABILITIES2 else (None,):
        info = surface.info(mode)
        longer = info.but(pNext=[unknown_input(surface.gpu), *info.members.get("pNext", ())])
        (expected, usual), (observed, call) = (whole_answer(command, surface, one) for one in (info, longer))
        require_success(usual)
        expect_equal(observed, expected, call)
