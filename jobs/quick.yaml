# A first sweep: a small version of the paper's two figures.
size: [30, 60, 90]
degree: 3
k: [1, 2]
ti: [2, 3]
seeds: 500
