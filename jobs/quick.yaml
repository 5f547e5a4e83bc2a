# A first sweep: a small version of the paper's two figures.
size: [30, 60, 90] # the sites of a random topology
degree: 3 # their mean number of links
k: [1, 2] # pairs stay connected when any k - 1 regenerators fail
ti: [2, 3] # the reach, in links
seeds: 500 # the most samples for one combination
