# Real networks from SNDlib, through the topohub package. Seeds vary the algorithms' random choices.
k: [1, 2]
seeds: 500
stop: {precision: 5%}
algorithms: [lower_bound, optimize, select_and_prune, k_coverage]
cells:
  - {network: sndlib/germany50, reach_km: [200, 300, 400, 600]}
  - {network: [sndlib/nobel-eu, sndlib/janos-us], reach_km: [1000, 1500, 2000, 2500]}
