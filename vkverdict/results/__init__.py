"""One record for each case, and every report made from those records."""
