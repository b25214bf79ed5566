"""The validation layer, and invalid calls for it to stop."""
