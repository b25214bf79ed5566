"""The conformance tests, by area of the spec."""
