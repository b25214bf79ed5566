"""The requirements that the model judges. `selfcheck --complete` fails unless it sees a fault break each."""

_RULES = {
    "VkResult": "returns-listed-code valid-call-succeeds error-has-a-cause",
    "PFN_vkAllocationFunction": "callbacks-stay-in-the-call",
    "VkSurfaceKHR": "creation-gives-a-handle",
    "valid-usage-for-pointers": "output-is-written",
    "array-results": "nothing-written-past-capacity ample-array-returns-success",
    "VkSurfaceCapabilitiesKHR": """
        min-image-count-is-positive max-image-count-is-zero-or-enough extents-are-ordered
        array-layers-are-positive some-transform-is-supported current-transform-is-one-bit
        some-composite-alpha-is-supported color-attachment-is-supported""",
    "vkGetPhysicalDeviceSurfaceFormatsKHR": "some-format-is-listed undefined-is-not-listed",
    "vkGetPhysicalDeviceSurfacePresentModesKHR": "fifo-is-listed wayland-lists-mailbox",
    "vkCreateSwapchainKHR": "swapchain-is-created enough-images",
    "vkGetSwapchainImagesKHR": "images-are-distinct",
    "vkAcquireNextImageKHR": """
        index-is-in-range held-image-is-not-returned semaphore-is-signaled fence-is-signaled
        zero-timeout-returns-not-ready expired-timeout-returns-timeout timeout-is-waited-out
        forward-progress out-of-date-is-final""",
    "VkPresentInfoKHR": "each-result-is-written",
    "vkQueuePresentKHR": "result-sums-up-swapchains",
    "VkSwapchainPresentFenceInfoKHR": "present-fence-is-signaled",
    "wsi-swapchain": "suboptimal-has-a-cause",
    "vkWaitForPresentKHR": """
        future-id-times-out earlier-ids-complete-no-later longest-timeouts-do-not-expire
        timeout-is-waited-out""",
    "VkDisplayModeParametersKHR": "rate-fits-refresh-cycle",
}
INVARIANTS = tuple(f"{page}.{rule}" for page, rules in _RULES.items() for rule in rules.split())
