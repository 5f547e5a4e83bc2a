"""Zero-half cuts raise the root's bound, and rule out no cover."""

import itertools

import networkx as nx
import numpy as np
import pytest

from kcd3s.clock import Clock
from kcd3s.connectivity.constraints import Constraint, Constraints
from kcd3s.solving.covering import Covering
from kcd3s.solving.proof.tree import root_solution
from kcd3s.solving.proof.zero_half import add_zero_half_cuts

SITES = 16
EVERY_SET = np.array(list(itertools.product([0, 1], repeat=SITES)))


@pytest.mark.parametrize("k", [1, 2])
def test_no_cover_violates_a_cut_and_the_bound_rises(k):
    gain = 0
    for seed in range(8):
        graph = nx.gnm_random_graph(SITES, 40, seed=seed)
        rows = [list(graph[v]) for v in graph if len(graph[v]) >= k]
        constraints = Constraints()
        constraints.extend(Constraint(np.array(row, np.uint32), k) for row in rows)
        everyone = np.ones(SITES, bool)
        covering = Covering(constraints, 1, np.ones(SITES), ~everyone, everyone, everyone)
        gain -= root_solution(covering, constraints, Clock()).sum()
        add_zero_half_cuts(covering, constraints, Clock())
        gain += root_solution(covering, constraints, Clock()).sum()
        covers = EVERY_SET[np.all([EVERY_SET[:, row].sum(axis=1) >= k for row in rows], axis=0)]
        assert all(covers[:, cut.sites].sum(axis=1).min() >= cut.rhs for cut in constraints.each())
    assert gain > 0.5
