# Save this as grid.yaml, and run: kcd3s-run grid.yaml
# Each axis takes a value or a list, and the cells are their product.
size: [30, 60, 90] # sites of a random topology
degree: 3 # its mean degree
k: [1, 2] # pairs stay connected when any k - 1 regenerators fail
ti: [2, 3] # the reach, in links

# A real network takes the place of size and degree, and may have its reach in km:
# network: sndlib/germany50 # a file, a pattern, or one of `kcd3s networks`
# reach_km: [300, 400]

seeds: 500 # the pool; a cell uses only as many as its interval needs
stop: {precision: 12%, confidence: 90%, min_samples: 10}

# There are also optimize, optimize_fibre, optimize_site, dai_wu and all_sites.
# mine.py:greedy would run your own function greedy(reach, k, seed), which returns the sites.
# {mine.py:greedy: {width: [1, 2]}} would run it with each value of its parameter.
algorithms: [lower_bound, select_and_prune, k_coverage]

# The options of `kcd3s place` are axes too, for optimize or a function that takes the request:
# survive: [none, fibre]
# terminals: 30% # of the sites, drawn from the seed

# What each placement costs in service. These can also be added to a finished run.
# measures: [regenerations, detour, fibre_cuts, {blocking: {load: [50, 100], cards: 100}}]
