"""Formats of graphs in general."""
