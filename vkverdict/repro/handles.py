"""Follows handles and image indices from the call that returns them to the calls that use them."""

from collections import Counter

from vkverdict.api.journal import Record
from vkverdict.repro.trace import SWAPCHAIN_IMAGES, Step


def link(steps: list[Step]) -> None:
    _follow_image_indices(steps)
    by_id, made = {step.id: step for step in steps}, Counter(step.command for step in steps)
    for step in steps:
        step.is_repeated = made[step.command] > 2
        for source in (by_id[number] for number in step.needs if "SurfaceSupport" in by_id[number].command):
            source.uses["pSupported"] = source.until
        if step.command == SWAPCHAIN_IMAGES and step.arrays:
            step.uses["pSwapchainImageCount"] = step.until
        for handle in step.having("handle"):
            source = by_id[handle["from"]]
            source.uses[handle["at"]] = max(step.until, source.uses.get(handle["at"], 0))
            source.gives_gpu = handle["handle"] == "gpu" and len(source.uses) == 1


def _follow_image_indices(steps: list[Step]) -> None:
    """The program may acquire another image than the run did, so later calls use the acquired index."""
    acquired: dict[tuple[int, int], Record] = {}
    swapchain_of: dict[int, int] = {}
    for step in steps:
        for image in (node for node in step.having("handle") if node["from"] in swapchain_of):
            image["index"] = acquired.get((swapchain_of[image["from"]], int(image["at"][:-1].split("[")[1])))
        for info in (node["members"] for node in step.having("struct") if "pImageIndices" in node["members"]):
            swapchains = info.get("pSwapchains") or [info["swapchain"]] * len(info["pImageIndices"])
            pairs = zip(swapchains, info["pImageIndices"], strict=True)
            info["pImageIndices"] = [acquired.get((one["from"], index), index) for one, index in pairs]
        for info in (node["members"] for node in step.having("struct") if "imageIndex" in node["members"]):
            index = info["imageIndex"]
            info["imageIndex"] = acquired.get((info["swapchain"]["from"], index), index)
        for swapchain in (node["from"] for node in step.having("handle") if "pSwapchain" in node["at"]):
            if step.command == SWAPCHAIN_IMAGES:
                swapchain_of[step.id] = swapchain
            elif step.acquires:
                index = {"handle": "index", "from": step.id, "at": "pImageIndex"}
                acquired[swapchain, step.record["gave"]["pImageIndex"]] = index
