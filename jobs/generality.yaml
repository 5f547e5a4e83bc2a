# Do the paper's claims hold on real networks, and on a second model? See docs/paper.md.
seeds: 300
k: 2
ti: 3
algorithms: [lower_bound, select_and_prune, k_coverage]
cells:
  - {network: topozoo/*}
  - {generator: [doar_leslie, "models.py:geographic"], size: [50, 100, 150], k: [2, 3]}
