"""Runs cases where a driver cannot take the run down.

The runner decides what runs where, and makes the results. It works through a supervisor, which only looks
after processes. A host loads the driver and runs case after case until it dies.
"""
