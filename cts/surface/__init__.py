"""Surfaces and their queries."""
