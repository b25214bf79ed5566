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
from vkverdict.testing.comparisons import length_of, note_absence
from vkverdict.testing.surface import (
    FORMATS,
    FORMATS2,
    expect_same_entries,
    for_format_chains,
    formats_by,
    is_color_renderable,
    srgb_counterpart,
)


@ARRAY_CONTRACT.row(FORMATS, platforms=(*PLATFORMS, SURFACELESS))
def test_contract(surface: Surface) -> Targets:
    return [(surface.gpu, surface.handle)]


@ARRAY_CONTRACT.row(FORMATS2, platforms=(*PLATFORMS, SURFACELESS))
def test_contract_of_second_form(surface: Surface) -> Targets:
    return [(for_format_chains(surface.gpu), surface.info())]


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
    listed = [entry.format for entry in formats if entry.colorSpace == srgb_space]
    pairs = {one: other for one in listed if (other := srgb_counterpart(one))}
    require_some(pairs, "no format in the sRGB color space has a counterpart")
    lonely = {
        f"{one!r} without {other!r}": (one, other)
        for one, other in pairs.items()
        if other not in listed and is_color_renderable(surface.gpu, other)
    }
    for one, other in lonely.values():
        note_absence(other, [entry.format for entry in formats], needed_by=one)
    expect_none(list(lonely), "format without its renderable counterpart")


@requirement(f"{FORMATS2}.agrees-with-first-form")
def test_agrees_with_first_form(surface: Surface) -> None:
    first = surface.formats()
    expect_same_entries(formats_by(FORMATS2, surface), first, f"against {FORMATS}")
