"""Faults and legal variations in a surface's formats, and in the second form of its present modes."""

from collections.abc import Callable, Mapping
from typing import Any

from vkverdict.api import vk
from vkverdict.api.callbacks import number
from vkverdict.api.values import Struct
from vkverdict.faults.model import Hook, Injection, register
from vkverdict.faults.raw_query import RawQuery, on_array
from vkverdict.testing.surface.queries import FORMATS, FORMATS2, PRESENT_MODES2

Edit = Callable[[list[Struct], int], list[Struct]]
"""From the formats and the surface to other formats."""
_FORMAT_PROPERTIES = "vkGetPhysicalDeviceFormatProperties"


def in_both_forms(breaks: str = "", also: Mapping[str, Hook] | None = None) -> Callable[[Edit], Edit]:
    """Registers an edit of the list that both commands give, by the function's name."""

    def add(edit: Edit) -> Edit:
        def first_form(query: RawQuery) -> int:
            entries = edit([query.value(item) for item in query.items()], query.arguments[1])
            return query.deliver([query.item(entry) for entry in entries])

        def second_form(query: RawQuery) -> int:
            listed = [query.value(item).surfaceFormat for item in query.items()]
            entries = edit(listed, number(query.arguments[1].surface))
            # The driver fills what is chained, but in no more slots than the new list takes.
            query.count[0] = min(query.capacity, len(entries))
            query.forward()
            return query.deliver([query.item(Struct("", surfaceFormat=entry)) for entry in entries])

        hooks = {FORMATS: on_array(FORMATS)(first_form), FORMATS2: on_array(FORMATS2)(second_form)}
        name, rule = edit.__name__.replace("_", "-"), breaks and f"{FORMATS}.{breaks}"
        register(Injection(name, edit.__doc__ or "", rule, {**hooks, **(also or {})}))
        return edit

    return add


def _srgb_renders(renders: bool) -> dict[str, Hook]:
    def hook(real: Any, gpu: int, pixel_format: int, out: Any) -> None:
        real(gpu, pixel_format, out)
        if pixel_format == vk.VK_FORMAT_B8G8R8A8_SRGB:
            bit = vk.VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT
            out.optimalTilingFeatures = out.optimalTilingFeatures & ~bit | (bit if renders else 0)

    return {_FORMAT_PROPERTIES: hook}


@in_both_forms("some-format-is-listed")
def no_surface_formats(entries: list[Struct], surface: int) -> list[Struct]:
    """The list is empty."""
    return []


@in_both_forms("undefined-is-not-listed")
def undefined_format_listed(entries: list[Struct], surface: int) -> list[Struct]:
    """VK_FORMAT_UNDEFINED is the only entry, as early editions of the spec allowed."""
    return [entries[0].but(format=vk.VK_FORMAT_UNDEFINED)]


@in_both_forms("srgb-and-unorm-come-in-pairs", _srgb_renders(True))
def srgb_twin_missing(entries: list[Struct], surface: int) -> list[Struct]:
    """A UNORM format is listed without its SRGB counterpart, which the device can render to."""
    return [entry for entry in entries if entry.format != vk.VK_FORMAT_B8G8R8A8_SRGB]


@in_both_forms("", _srgb_renders(False))
def srgb_twin_not_renderable(entries: list[Struct], surface: int) -> list[Struct]:
    """A UNORM format is listed without its SRGB counterpart, which the device cannot render to."""
    return srgb_twin_missing(entries, surface)


@in_both_forms()
def one_format_with_no_twin(entries: list[Struct], surface: int) -> list[Struct]:
    """The only format has no SRGB counterpart, and its color space is that of an extension."""
    only = {"format": vk.VK_FORMAT_A2B10G10R10_UNORM_PACK32, "colorSpace": vk.VK_COLOR_SPACE_HDR10_ST2084_EXT}
    return [entries[0].but(**only)]


@in_both_forms("surfaceless-answer-is-the-same")
def surfaceless_has_another_format(entries: list[Struct], surface: int) -> list[Struct]:
    """With no surface, one more format is listed."""
    return entries if surface else [*entries, entries[0].but(format=vk.VK_FORMAT_R5G6B5_UNORM_PACK16)]


@on_array.fault("formats2-disagrees", FORMATS2, breaks="agrees-with-first-form")
def formats2_disagrees(query: RawQuery) -> int:
    """The second form lacks the last format."""
    query.forward()
    return query.deliver(query.items()[:-1])


@on_array.fault("formats2-ignores-chains", FORMATS2, breaks="chained-outputs-are-filled")
def formats2_ignores_chains(query: RawQuery) -> int:
    """Nothing that is chained to a format is filled."""
    return query.deliver(query.items())


@on_array.fault("present-modes2-disagrees", PRESENT_MODES2, breaks="agrees-with-first-form")
def present_modes2_disagrees(query: RawQuery) -> int:
    """The second form lacks the first mode."""
    return query.deliver(query.items()[1:])
