"""Generates scenarios for as long as the user allows, and shrinks those that fail."""
