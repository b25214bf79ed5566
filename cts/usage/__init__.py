"""Valid usage binds the application. These cases break it on purpose, and expect the layer to report it."""
