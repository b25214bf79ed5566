from itertools import pairwise

from vkverdict.testing import (
    PhysicalDevice,
    Struct,
    expect,
    expect_none,
    fetch,
    require_some,
    requirement,
    vk,
)
from vkverdict.testing.comparisons import has_element

RATES = "vkGetPhysicalDeviceFragmentShadingRatesKHR"


def size_of(rate: Struct) -> tuple[int, int]:
    return rate.fragmentSize.width, rate.fragmentSize.height


@requirement(f"{RATES}.rates-descend")
def test_rates_descend(gpu: PhysicalDevice) -> None:
    sizes = require_some([size_of(rate) for rate in fetch(gpu, RATES)], "the list is empty")
    for pair in pairwise(sizes):
        (width, height), (next_width, next_height) = pair
        expect(width >= next_width, "the wider rate first", pair)
        if width == next_width:
            expect(height >= next_height, "the taller rate first", pair)
    expect_none([pair for pair in pairwise(sizes) if pair[0] == pair[1]], "size listed twice")


@requirement(f"{RATES}.rates-are-within-limits")
def test_rates_are_within_limits(gpu: PhysicalDevice) -> None:
    limits = gpu.more_properties("VkPhysicalDeviceFragmentShadingRatePropertiesKHR")

    def is_within(rate: Struct) -> bool:
        (width, height), most = size_of(rate), limits.maxFragmentSize
        highest_bit = 1 << rate.sampleCounts.bit_length() >> 1
        samples = rate.sampleCounts & highest_bit
        return bool(
            width.bit_count() == height.bit_count() == 1
            and width <= most.width
            and height <= most.height
            and samples <= limits.maxFragmentShadingRateRasterizationSamples
            and width * height * samples <= limits.maxFragmentShadingRateCoverageSamples
        )

    coarse = require_some(
        [rate for rate in fetch(gpu, RATES) if size_of(rate) != (1, 1)], "no rate is coarse"
    )
    expect_none([rate for rate in coarse if not is_within(rate)], "rates beyond the device's limits")


@requirement(f"{RATES}.required-rates-are-listed")
def test_required_rates_are_listed(gpu: PhysicalDevice) -> None:
    rates = fetch(gpu, RATES)
    listed = {size_of(rate): rate.sampleCounts for rate in rates}
    two_samples = gpu.properties.limits.framebufferColorSampleCounts & vk.VK_SAMPLE_COUNT_2_BIT
    coarse = vk.VK_SAMPLE_COUNT_1_BIT | two_samples | vk.VK_SAMPLE_COUNT_4_BIT
    for size, samples in {(2, 2): coarse, (2, 1): coarse, (1, 1): vk.UINT32_MAX}.items():
        observed = f"sample counts {listed[size]:#x}" if size in listed else "no such rate"
        is_listed = has_element(
            rates, fragmentSize__width=size[0], fragmentSize__height=size[1], sampleCounts=samples
        )
        expect(is_listed, f"{size} with sample counts {samples:#x}", observed)
