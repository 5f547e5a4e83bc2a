"""Compiled loops over arrays. Sites are 0..n-1, and a graph is the CSR pair ``(ptr, adj)``."""
