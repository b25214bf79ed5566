"""A simulated, conformant driver, called through C function pointers like a real one."""
