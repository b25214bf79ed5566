"""Proves the suite: each fault is caught by its own rule, and no oddity is accused."""
