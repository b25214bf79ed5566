"""A conformance suite for Vulkan drivers. It is not the official CTS and confers no Khronos conformance."""

__version__ = "0.3.0"
