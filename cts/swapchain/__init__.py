"""Swapchains and presentation."""
