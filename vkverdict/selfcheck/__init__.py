"""Tests the suite: each fault must be caught by its own rule, and no legal variation may fail a case."""
