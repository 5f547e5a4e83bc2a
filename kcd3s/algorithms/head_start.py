"""From a search with huts on long links only, to a start for the search with all of them.

The huts on short links make every check slow and seldom save a site, so a search among very many
begins without them. What it finds is only a guess: with more huts, best effort may ask for more.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from kcd3s.algorithms.stages import HeadStart, safe_placement
from kcd3s.clock import Clock, OutOfTimeError
from kcd3s.connectivity.constraints import Constraint, Constraints, satisfy
from kcd3s.instance import Instance
from kcd3s.kernels.arrays import Mask, as_lists
from kcd3s.networks.chains import whole_links
from kcd3s.networks.fibres import Fibres
from kcd3s.results import Placement
from kcd3s.solving.costs import Prices
from kcd3s.solving.proof.relaxation import relax

GRACE_SECONDS = 5  # past the limit, to keep what the first search found; without it all is lost
BOUND_ROUNDS = 1000  # of the linear relaxation, which is then within about 1% of its value


def head_start(
    instance: Instance,
    coarser: Instance,
    guess: Placement,
    separators: Sequence[Constraint],
    clock: Clock,
) -> HeadStart:
    """Turn the coarser instance's placement and separators into ones that hold for the whole."""
    grace = Clock(clock.seconds_left + GRACE_SECONDS)
    known = Constraints()
    bound = 0.0
    if separators and instance.required.allowed.all():
        known.extend(_widened(separators, coarser.fibres, instance.fibres))
        prices = Prices(instance.cost, instance.existing, instance.required.allowed)
        covering = prices.new_covering(instance.k, 0)
        relax(covering, known, BOUND_ROUNDS, grace)
        bound = prices.bound(covering)
    start = safe_placement(instance)
    member = instance.fibres.graph.mask(guess.sites) | instance.existing
    if start is None or instance.cost[member].sum() < instance.cost[start].sum():
        start = member if _mend(member, instance, known, grace) else start
    clock.timed_out |= grace.timed_out
    return HeadStart(start, bound, known.each())


def _mend(member: Mask, instance: Instance, known: Constraints, clock: Clock) -> bool:
    """Add sites until they are valid, and say whether there was time. A site breaks nothing."""
    try:
        for source in (*instance.connectivity.omitted_cuts(), *instance.guarantees):
            while constraints := source.violated_by(member, clock):
                known.extend(x for x in constraints if x.proved)
                satisfy(constraints, member, instance.cost, instance.required.allowed)
    except OutOfTimeError:
        return False
    return True


def _widened(separators: Sequence[Constraint], few: Fibres, every: Fibres) -> list[Constraint]:
    """Widen the separators of a network without huts on its short links, so that they hold with.

    The two ends of such a link can stand in for any regenerator on it, if all sites are allowed. So
    a route that avoided a separator and the huts on its links would give one that avoids it without
    those huts, and there is none.
    """
    place = np.array([every.graph.index[site] for site in few.graph.labels])
    beside = [[v] for v in range(every.graph.n)]
    is_new = ~every.graph.mask(few.graph.labels)
    for u, v, _, huts in whole_links(every):
        if is_new[huts].any():
            beside[u] += huts
            beside[v] += huts
    ptr, sites = as_lists(beside)
    table = csr_array((np.ones(len(sites), np.bool_), sites, ptr), (every.graph.n,) * 2)
    return [
        x._replace(sites=np.unique(table[place[x.sites]].indices).astype(np.uint32))
        for x in separators
    ]
