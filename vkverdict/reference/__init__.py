"""A simulated, conformant driver, reached through C function pointers like a real one."""
