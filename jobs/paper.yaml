# The study of Savasini, Monti, Tacca, Fumagalli and Waldman, section 4.
degree: 3
seeds: 1000
stop: {precision: 12%, confidence: 90%, min_samples: 10}
algorithms: [lower_bound, select_and_prune, k_coverage]
cells:
  - {size: [50, 100, 150, 200, 250], k: [2, 3], ti: 3} # Fig. 1
  - {size: 250, k: [1, 2, 3, 4], ti: [1, 2, 3, 4]} # Fig. 2, for which the paper names no size
