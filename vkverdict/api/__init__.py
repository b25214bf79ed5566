"""Calling Vulkan: the registry, C types, guarded memory, and a journal of every call."""
