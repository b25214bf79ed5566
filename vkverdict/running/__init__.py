"""Runs cases where a driver cannot take the run down.

pytest talks to a supervisor, which never loads a driver. The supervisor forks a host, which loads it and
runs case after case until it dies; the next case gets a new host.
"""
