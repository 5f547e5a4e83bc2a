"""Tables and lists, which have no mark of their own."""
