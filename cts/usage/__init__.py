"""Valid usage, which binds the suite: these cases break it on purpose and expect the layer to tell."""
