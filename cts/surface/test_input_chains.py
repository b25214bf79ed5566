from typing import Any

from vkverdict.testing import (
    ArrayQuery,
    Call,
    Struct,
    Surface,
    ValueQuery,
    expect_equal,
    require_success,
    requirement,
)
from vkverdict.testing.contract.chains import unknown_input
from vkverdict.testing.contract.values import ValueRow
from vkverdict.testing.surface import CAPABILITIES2, COMPATIBLE_MODES, modes_to_ask_about


def whole_answer(command: str, surface: Surface, info: Struct) -> tuple[list[Any], Call]:
    """The result of a `2` query and all that it wrote, to compare with another."""
    if command == CAPABILITIES2 and not any(
        link.struct_name == "VkSurfacePresentModeKHR" for link in info.members.get("pNext", ())
    ):
        call = ValueQuery(surface.gpu, ValueRow(command), (info,)).ask()
        return [call.result, *([] if call.failed else [call.out])], call
    inside = COMPATIBLE_MODES if command == CAPABILITIES2 else None
    answer = ArrayQuery(surface.gpu, command, (info,), inside).ask(256)
    outputs = [*answer.elements(min(answer.count, 256)), *([answer.call.out] if inside else [])]
    return [answer.call.result, *([] if answer.call.failed else outputs)], answer.call


@requirement("VkPhysicalDeviceSurfaceInfo2KHR.unknown-input-is-skipped")
def test_unknown_input_is_skipped(surface: Surface, command: str) -> None:
    for mode in (None, *modes_to_ask_about(surface)) if command == CAPABILITIES2 else (None,):
        info = surface.info(mode)
        longer = info.but(pNext=[unknown_input(surface.gpu), *info.members.get("pNext", ())])
        (expected, usual), (observed, call) = (whole_answer(command, surface, one) for one in (info, longer))
        require_success(usual)
        expect_equal(observed, expected, call)
