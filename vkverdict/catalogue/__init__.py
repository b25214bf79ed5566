"""The requirement catalogue: one TOML file in cases/ for each page of the spec."""
