"""The faults and oddities, a module for each area. All modules here are loaded."""
