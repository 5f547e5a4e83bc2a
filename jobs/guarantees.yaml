# What do the paper's k = 2 placements lack, and what does each further guarantee cost?
# See docs/paper.md. heuristic.py is a heuristic of one's own, set against the proved optimum.
size: [30, 60, 90]
degree: 3
k: 2
ti: 3
survive: [none, fibre, "fibre,site"]
max_detour: [none, 25%]
terminals: [30%, 100%]
algorithms: [optimize, {heuristic.py:prune: {greed: [0, 0.5, 1]}}]
measures: [fibre_cuts, detour]
seeds: 300
stop: {min_samples: 20}
