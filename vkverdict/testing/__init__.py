"""What the tests in cts/ are written with: cases, verbs, and the Vulkan objects that they ask for."""
