"""Demands, the cards that they need, and the placement that needs the fewest."""
