"""Displays, planes and modes."""
