"""Evidence about a placement in a real network: routes, outages, and why there is none."""
