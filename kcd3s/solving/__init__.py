"""The covering problem behind the bound and the optimum: rows, search and proofs."""
