from vkverdict.testing import ExtendedWsi, blocked_by, expect_result, require, requirement, vk
from vkverdict.testing.swapchain import require_working
from vkverdict.testing.swapchain.full_screen import ACQUIRE, RELEASE, FullScreenWsi
from vkverdict.testing.swapchain.render_loop import RenderLoop
from vkverdict.testing.swapchain.window_changes import expect_every_call_returns


@requirement("win32-platform.minimized-window-comes-back")
def test_minimized_window_comes_back(wsi: ExtendedWsi, variant: str) -> None:
    mode = wsi.support.mode_named(variant)
    require_working(wsi)
    loop, window = RenderLoop(wsi, presentMode=mode), wsi.window
    loop.cycle_all_images()
    window.minimize()
    loop.situation = "while the window is minimized"
    expect_every_call_returns(loop)
    window.show()
    loop.situation = "after the window was restored"
    loop.expect_replaced()
    loop.expect_shown_frame()


@requirement("VkSurfaceFullScreenExclusiveInfoEXT.preference-is-accepted")
def test_preference_is_accepted(wsi: FullScreenWsi, variant: str) -> None:
    wsi.require_presentation()
    preference = getattr(vk, f"VK_FULL_SCREEN_EXCLUSIVE_{variant.upper()}_EXT")
    note = f"with {preference!r}"
    wsi.expect_usable(wsi.expect_created(wsi.create_info(pNext=wsi.preference_chain(preference)), note), note)


@requirement(f"{ACQUIRE}.access-is-given-or-refused")
def test_access_is_given_or_refused(wsi: FullScreenWsi) -> None:
    chain = wsi.preference_chain(vk.VK_FULL_SCREEN_EXCLUSIVE_APPLICATION_CONTROLLED_EXT)
    wsi.fill_monitor()
    require(wsi.can_be_exclusive(chain), "the surface cannot have exclusive access")
    created, swapchain = wsi.create(wsi.create_info(pNext=chain))
    require(created.result != vk.VK_ERROR_INITIALIZATION_FAILED, "exclusive access is not available")
    swapchain = swapchain or blocked_by(created, kind="creation-failed")
    for note in ("the first time", "the second time"):
        call = wsi.device.call(ACQUIRE, swapchain.handle)
        expect_result(call, vk.VK_SUCCESS, vk.VK_ERROR_INITIALIZATION_FAILED, note=note)
        if call.result == vk.VK_SUCCESS:
            expect_result(wsi.device.call(RELEASE, swapchain.handle), vk.VK_SUCCESS, note=note)
