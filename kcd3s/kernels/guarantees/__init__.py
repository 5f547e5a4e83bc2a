"""Checks of the guarantees on the fibre, and the constraints that would mend them."""
