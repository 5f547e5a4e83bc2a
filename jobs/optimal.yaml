# How far from the optimum are Select-&-Prune and the decentralized rules?
size: [50, 100, 150, 200, 250]
degree: 3
k: [1, 2, 3]
ti: 3
seeds: 1000
stop: {min_samples: 20}
algorithms: [lower_bound, optimize, select_and_prune, k_coverage, dai_wu]
