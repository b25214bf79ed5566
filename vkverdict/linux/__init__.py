"""All that the harness needs from Linux and glibc. A port to another system replaces this package."""
