"""The faults and legal variations, one module for each area. All modules here are loaded."""
