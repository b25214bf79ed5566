"""What an application does with swapchains, as plain data. Nothing here calls or loads Vulkan."""
