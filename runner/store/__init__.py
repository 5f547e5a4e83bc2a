"""Results on a disk or in object storage. docs/results.md describes the format."""
