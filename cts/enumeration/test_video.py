from cts.contract import ARRAY_CONTRACT
from vkverdict.testing import Context, DeviceObjects, PhysicalDevice, Targets
from vkverdict.testing.enumeration import video

ENCODE_ONLY = {"chained-outputs-are-filled": "its chained outputs are defined for quantization maps alone"}


@ARRAY_CONTRACT.row(video.FORMATS, without=ENCODE_ONLY)
def test_formats(context: Context, gpu: PhysicalDevice) -> Targets:
    return [
        (gpu, decoder.format_info(usage)) for decoder in video.decoders(context) for usage in video.USAGES
    ]


@ARRAY_CONTRACT.row("vkGetVideoSessionMemoryRequirementsKHR")
def test_session_memory(context: Context) -> Targets:
    for decoder in video.decoders(context):
        objects = DeviceObjects.on(context, decoder.extension, family=decoder.family)
        yield objects.device, objects.once(video.session, decoder)
