from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import (
    PLATFORMS,
    SURFACELESS,
    Surface,
    Targets,
    expect,
    expect_none,
    fetch,
    require_some,
    requirement,
    vk,
)
from vkverdict.testing.comparisons import length_of
from vkverdict.testing.surface import (
    FORMATS,
    FORMATS2,
    expect_same_entries,
    formats_by,
    lacks_counterpart,
    srgb_counterpart,
    without_compression_control,
)


@ARRAY_CONTRACT.row(FORMATS, platforms=(*PLATFORMS, SURFACELESS))
def test_contract(surface: Surface) -> Targets:
    """Gets the NULL-array, short-array and other rules that cts/contract/__init__.py lists."""
    return [(surface.gpu, surface.handle)]


@ARRAY_CONTRACT.row(FORMATS2, platforms=(*PLATFORMS, SURFACELESS))
def test_contract_of_second_form(surface: Surface) -> Targets:
    return [(without_compression_control(surface.gpu), surface.info())]


@requirement(f"{FORMATS}.some-format-is-listed")
def test_some_format_is_listed(surface: Surface, command: str) -> None:
    count = length_of(fetch(surface.gpu, command, surface.argument_for(command)))
    expect(count >= 1, "1 format or more", count)


@requirement(f"{FORMATS}.undefined-is-not-listed")
def test_undefined_is_not_listed(surface: Surface, command: str) -> None:
    formats = require_some(formats_by(command, surface), "the list is empty")
    expect_none([entry for entry in formats if entry.format == vk.VK_FORMAT_UNDEFINED], "VK_FORMAT_UNDEFINED")


@requirement(f"{FORMATS}.srgb-and-unorm-come-in-pairs")
def test_srgb_and_unorm_come_in_pairs(surface: Surface, command: str) -> None:
    srgb_space = vk.VK_COLOR_SPACE_SRGB_NONLINEAR_KHR
    formats = formats_by(command, surface)
    entries = [
        entry for entry in formats if entry.colorSpace == srgb_space and srgb_counterpart(entry.format)
    ]
    unpaired = [
        f"{entry.format!r} without {srgb_counterpart(entry.format)!r}"
        for entry in require_some(entries, "no format in the sRGB color space has a counterpart")
        if lacks_counterpart(surface.gpu, formats, entry)
    ]
    expect_none(unpaired, "format without its renderable counterpart")


@requirement(f"{FORMATS2}.agrees-with-first-form")
def test_agrees_with_first_form(surface: Surface) -> None:
    first = surface.formats()
    expect_same_entries(formats_by(FORMATS2, surface), first, f"compared with {FORMATS}")
