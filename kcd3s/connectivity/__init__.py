"""Who has a route to whom. ``protocol`` has the questions, and ``choice`` picks who answers."""
