"""Faults and legal variations that can be injected into any driver, to test the suite."""
