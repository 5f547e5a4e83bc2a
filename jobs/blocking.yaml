# Do few sites block less than all sites, with the same cards? See docs/paper.md.
size: [50, 100]
degree: 3
k: 2
ti: 3
seeds: 400
stop: {min_samples: 200}
algorithms: [all_sites, optimize, select_and_prune, k_coverage]
budget: {optimize_steps: 500000}
measures:
  - regenerations
  - blocking: {load: [40, 55, 70, 85, 100, 150], cards: 100}
