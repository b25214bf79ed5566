"""Window servers, and windows on them."""
