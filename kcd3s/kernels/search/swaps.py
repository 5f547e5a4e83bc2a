"""Constraint-weighting swap search for a cheap set that meets every constraint.

Each step adds the best site of a random short constraint, drops the members of least loss until the
set is cheaper than the best one known, and raises the weight of the constraints still short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Choices, FloatCell, Floats, Graph, IntCell, Ints, Mask, Rng
from kcd3s.kernels.basics.rng import below, uniform
from kcd3s.kernels.connectivity.blocks import Blocks, Nearby, enlist, find_pieces
from kcd3s.kernels.connectivity.fans import Fans
from kcd3s.kernels.connectivity.members import stays_connected
from kcd3s.kernels.connectivity.separators import violated_cut
from kcd3s.kernels.jit import kernel, step
from kcd3s.kernels.search.ranking import Ranking, play_all, rekey
from kcd3s.kernels.search.weights import Books, enter_next_constraint, flip, weigh_short_constraints

# How connectivity is treated: not at all, by adding violated cuts as constraints, or never giving
# it up.
IGNORE, LEARN_CUTS, KEEP = range(3)
WANDERING = 0.05  # of the steps that keep connectivity add a site that no constraint asks for
# a dropped site rests for 2 to 4 steps, or it would come right back
LEAST_REST = 2
REST_SPREAD = 3
# Work beside the step itself, in arcs looked at.
ARCS_PER_STEP = 1000
ARCS_PER_SHORT_CONSTRAINT = 20
ARCS_PER_MEMBER_SEARCHED = 40


class Walk(NamedTuple):
    """The current set. ``members`` lists it, the ``fixed_count`` fixed sites first."""

    member: Mask
    members: Ints
    size: IntCell
    fixed_count: int
    total: FloatCell
    moved: Ints  # the step in which a site last joined or left
    worth: Floats  # 1 / cost
    barred: Mask  # from being dropped now
    # On a large graph the members are also ranked, each by a key that is at most its loss.
    ranked: bool
    ranking: Ranking
    place: Ints  # of each member in ``members``


class Connection(NamedTuple):
    """What the search knows of connectivity."""

    graph: Graph
    k: int
    mode: int
    nearby: Nearby  # kept up with KEEP only
    blocks: Blocks
    fans: Fans


class Goal(NamedTuple):
    """A set cheaper than ``incumbent`` by ``margin`` goes to ``best``.

    The search ends once the incumbent is ``enough``, which can be any incumbent at all.
    """

    best: Mask
    incumbent: FloatCell
    margin: float
    enough: float


@step
def _start(walk: Walk, books: Books, constraints: int, connection: Connection, rng: Rng) -> None:
    n = len(walk.member)
    for v in range(n):
        walk.moved[v] = -10 - below(n, rng)  # long ago, in a random order
        if walk.member[v] and connection.mode == KEEP:
            enlist(connection.graph, connection.nearby, v, 1)
    for _ in range(constraints):
        enter_next_constraint(books, walk.member)
    for i in range(walk.fixed_count, walk.size[0] if walk.ranked else 0):
        walk.ranking.key[walk.members[i]] = 0.0
        walk.place[walk.members[i]] = i
    play_all(walk.ranking)


@step
def _learn_cut(member: Mask, books: Books, connection: Connection, rng: Rng) -> bool:
    """Add a cut that the members violate as a constraint, if there is one."""
    constraints = books.constraints
    r = books.constraint_count[0]
    start = below(len(member), rng)
    out = constraints.sites[constraints.ptr[r] :]
    size = violated_cut(connection.graph, member, connection.k, start, out, connection.fans)
    if size >= 0:
        constraints.ptr[r + 1] = constraints.ptr[r] + size
        constraints.rhs[r] = connection.k
        enter_next_constraint(books, member)
    return size >= 0


@step
def _best_of_a_short_constraint(
    walk: Walk, books: Books, allowed: Mask, in_reach: Ints, needed: int, now: int, rng: Rng
) -> int:
    """The site of most gain that has ``needed`` members in reach, the longest unmoved of equals."""
    r = books.short.items[below(books.short.size[0], rng)]
    rest = LEAST_REST + below(REST_SPREAD, rng)
    best = -1
    most = -1.0
    for j in range(books.constraints.ptr[r], books.constraints.ptr[r + 1]):
        v = int(np.int64(books.constraints.sites[j]))
        if walk.member[v] or not allowed[v] or in_reach[v] < needed:
            continue
        gain = books.gain[v] * walk.worth[v] if now - walk.moved[v] > rest else 0.0
        if gain > most or (gain == most and walk.moved[v] < walk.moved[best]):
            best = v
            most = gain
    return best


@step
def _site_to_add(
    walk: Walk, books: Books, allowed: Mask, in_reach: Ints, needed: int, now: int, rng: Rng
) -> int:
    """Or -1. ``needed`` is k where connectivity is kept, and otherwise 0."""
    covered = books.short.size[0] == 0
    if needed and (covered or uniform(rng) < WANDERING):
        # A site that no constraint asks for may close a ring, which frees the ring's other members.
        v = below(len(allowed), rng)
        if allowed[v] and not walk.member[v] and in_reach[v] > needed - covered:
            return v
    return (
        -1
        if covered
        else _best_of_a_short_constraint(walk, books, allowed, in_reach, needed, now, rng)
    )


@step
def _least_loss(walk: Walk, loss_of: Ints, spare: int) -> int:
    """The place of the member that is missed least, the longest unmoved among equals; or -1."""
    place = -1
    least = np.inf
    moved = 0
    for i in range(walk.fixed_count, walk.size[0]):
        v = walk.members[i]
        loss = loss_of[v] * walk.worth[v]
        if loss > least or (loss == least and walk.moved[v] >= moved):
            continue
        if v != spare and not walk.barred[v]:
            place = i
            least = loss
            moved = walk.moved[v]
    return place


@step
def _least_ranked(walk: Walk, loss_of: Ints) -> int:
    """``_least_loss`` by the ranking. A key that has fallen behind is mended as it comes first."""
    ranking = walk.ranking
    while ranking.key[ranking.winner[1]] < np.inf:
        v = ranking.winner[1]
        loss = loss_of[v] * walk.worth[v]
        if loss == ranking.key[v]:
            rekey(ranking, v, np.inf)
            return int(walk.place[v])
        rekey(ranking, v, loss)
    return -1


@step
def _rank_relieved(walk: Walk, books: Books, added: int) -> None:
    """Only the members of constraints that have just gained slack lose less than before."""
    ptr, sites, _ = books.constraints
    for r in books.constraints_of[books.first[added] : books.end[added]]:
        if books.surplus[r] == 1:
            for v in sites[ptr[r] : ptr[r + 1]]:
                if walk.member[v] and books.loss[v] * walk.worth[v] < walk.ranking.key[v] < np.inf:
                    rekey(walk.ranking, v, books.loss[v] * walk.worth[v])


@step
def _least_loss_keeping(walk: Walk, loss_of: Ints, spare: int, connection: Connection) -> int:
    """``_least_loss`` among the members without which the others stay k-connected."""
    graph = connection.graph
    k = connection.k
    fans = connection.fans
    members = walk.members[: walk.size[0]]
    if k == 1:
        find_pieces(connection.nearby, members, connection.blocks)
        fans.trail.effort[0] += ARCS_PER_MEMBER_SEARCHED * len(members)
    for v in members:
        walk.barred[v] = k == 1 and connection.blocks.pieces[v] > 1
    while True:
        place = _least_loss(walk, loss_of, spare)
        if k == 1 or place < 0 or stays_connected(graph, walk.member, members[place], k, fans):
            return place
        walk.barred[members[place]] = True


@step
def _move(walk: Walk, books: Books, v: int, change: int, cost: float, now: int) -> None:
    walk.member[v] = change > 0
    walk.moved[v] = now
    walk.total[0] += change * cost
    walk.size[0] += change
    flip(books, v, change)


@step
def _swap(
    walk: Walk,
    books: Books,
    connection: Connection,
    cost: Floats,
    added: int,
    most: float,
    now: int,
) -> None:
    """Add a site, unless it is -1, and drop members until the set costs at most ``most``."""
    keep = connection.mode == KEEP
    least_size = max(connection.k, walk.fixed_count)
    v = added
    change = 1
    if added >= 0:
        walk.members[walk.size[0]] = added
        walk.place[added] = walk.size[0]
    while True:
        if v >= 0:
            _move(walk, books, v, change, cost[v], now)
            if keep:
                enlist(connection.graph, connection.nearby, v, change)
            elif walk.ranked and change > 0:
                _rank_relieved(walk, books, v)
        if walk.total[0] <= most or walk.size[0] <= least_size:
            return
        if keep:
            place = _least_loss_keeping(walk, books.loss, added, connection)
        elif walk.ranked:
            place = _least_ranked(walk, books.loss)
        else:
            place = _least_loss(walk, books.loss, added)
        if place < 0:
            return
        v = walk.members[place]
        change = -1
        walk.members[place] = walk.members[walk.size[0] - 1]
        walk.place[walk.members[place]] = place


@kernel
def swap_search(
    choices: Choices,
    walk: Walk,
    books: Books,
    constraints: int,
    connection: Connection,
    goal: Goal,
    steps: int,
    rng: Rng,
) -> int:
    """Enter the first ``constraints`` constraints and walk for some steps; return the steps taken.

    With KEEP the members must start k-connected. With LEARN_CUTS, full books end the walk.
    """
    _start(walk, books, constraints, connection, rng)
    effort = connection.fans.trail.effort
    in_reach = connection.nearby.length
    learning = connection.mode == LEARN_CUTS
    needed = connection.k if connection.mode == KEEP else 0
    now = 0
    while now + effort[0] // ARCS_PER_STEP < steps and goal.incumbent[0] > goal.enough:
        if learning and books.constraint_count[0] == len(books.weight):
            break
        now += 1
        better = books.short.size[0] == 0 and walk.total[0] <= goal.incumbent[0] - goal.margin
        if better and not (learning and _learn_cut(walk.member, books, connection, rng)):
            goal.incumbent[0] = walk.total[0]
            for v in range(len(walk.member)):
                goal.best[v] = walk.member[v]
        added = _site_to_add(walk, books, choices.allowed, in_reach, needed, now, rng)
        _swap(walk, books, connection, choices.cost, added, goal.incumbent[0] - goal.margin, now)
        if walk.ranked and added >= 0:  # only now, so that it was not dropped at once
            rekey(walk.ranking, added, books.loss[added] * walk.worth[added])
        weigh_short_constraints(books)
        effort[0] += ARCS_PER_SHORT_CONSTRAINT * books.short.size[0]
    return int(now + effort[0] // ARCS_PER_STEP)
