"""The reference driver's commands, one module for each area. All modules here are loaded."""
