"""Turns a failure in a run into a standalone C program, or runs its case again for a debugger."""
