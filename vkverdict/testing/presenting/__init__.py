"""Swapchains: making them, drawing on their images without shaders, and seeing what reaches the window."""
