"""The covering problem behind the bound and the optimum: constraints, search and proofs."""
