# Save this as grid.yaml, and run: kcd3s-run grid.yaml
# Each axis takes a value or a list, and the cells are their product.
size: [30, 60, 90] # sites of a random topology
degree: 3 # its mean degree
k: [1, 2] # routes for every pair that share no regenerator
ti: [2, 3] # the reach, in links

# A real network takes the place of size and degree, and may have its reach in km:
# network: sndlib/germany50 # a file, a pattern, or one of `kcd3s networks`
# reach_km: [300, 400]

seeds: 500 # the pool; a cell uses only as many as its interval needs
stop: {precision: 12%, confidence: 90%, min_samples: 10}

# There are also optimize, optimize_fibre, optimize_site, dai_wu and all_sites.
# mine.py:greedy would run your own function greedy(reach, k, seed), which returns the sites.
algorithms: [lower_bound, select_and_prune, k_coverage]

# What each placement costs in service. These can also be added to a finished run.
# measures: [regenerations, detour, fibre_cuts, {blocking: {load: [50, 100], cards: 100}}]
