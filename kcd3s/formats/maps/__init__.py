"""Maps: a reader for each container, and the geometry that makes a network of lines and points."""
