"""The reference driver's commands, a module for each area. All modules here are loaded."""
