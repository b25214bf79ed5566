"""What changed between runs: two compared, or many in order."""
