"""The files of planning tools and of collections of networks."""
