"""Finding a driver, and reaching its entry points with or without a loader."""
