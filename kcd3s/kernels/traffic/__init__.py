"""Routes with the fewest regenerations, for demands and for random requests."""
