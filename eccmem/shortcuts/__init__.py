"""Ways to skip work whose result is certain. The hardware gives the same history without them."""
