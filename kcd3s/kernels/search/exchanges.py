"""Search for k = 1 and equal costs, by the best exchange that keeps the members connected.

The swap search picks the site to add before it knows which members that frees. This one weighs
each pair, which matters where most members are cut sites.
"""

from __future__ import annotations

from typing import NamedTuple

from kcd3s.kernels.arrays import Choices, Graph, IntCell, Ints, Mask, Rng, ints
from kcd3s.kernels.basics.rng import below
from kcd3s.kernels.basics.sparse_set import SparseSet, discard, insert, new_sparse_set
from kcd3s.kernels.connectivity.blocks import (
    Blocks,
    Nearby,
    can_replace,
    enlist,
    find_pieces,
    new_blocks,
    new_nearby,
)
from kcd3s.kernels.jit import kernel, step

NEVER = 2**60
# Work, in thousandths of a step of the swap search.
PER_SWAP_STEP = 1000
PER_EXCHANGE = 200
PER_MEMBER = 10
PER_CANDIDATE = 3


class Service(NamedTuple):
    """Invariant: ``loss[u]`` sums the weights of the sites whose only member in reach is u, and
    ``bare`` lists the sites with none."""

    graph: Graph
    nearby: Nearby
    weight: Ints
    loss: Ints
    bare: SparseSet


class Exchanges(NamedTuple):
    service: Service
    blocks: Blocks
    members: SparseSet
    moved: Ints  # the step in which a site last joined or left
    listed: Ints  # the members that might go
    refund: Ints  # of a member's loss, by the site being weighed
    effort: IntCell


def new_exchanges(graph: Graph, weight: Ints) -> Exchanges:
    n = len(weight)
    service = Service(graph, new_nearby(graph), weight, ints(n), new_sparse_set(n))
    return Exchanges(
        service, new_blocks(n), new_sparse_set(n), ints(n), ints(2 * n), ints(n), ints()
    )


@step
def _flip(service: Service, v: int, change: int) -> None:
    """Account for v joining (+1) or leaving (-1)."""
    graph, nearby, weight, loss, bare = service
    if change < 0:
        enlist(graph, nearby, v, change)
    for j in range(graph.ptr[v], graph.ptr[v + 1]):
        w = graph.adj[j]
        if nearby.length[w] == 1:
            loss[nearby.members[nearby.ptr[w]]] -= change * weight[w]
        elif nearby.length[w] == 0:
            loss[v] += change * weight[w]
            if change < 0:
                insert(bare, w)
            else:
                discard(bare, w)
    if change > 0:
        enlist(graph, nearby, v, change)


@step
def _least_missed(members: Ints, fixed: Mask, loss: Ints, pieces: Ints) -> int:
    """The member of least loss that can simply go, or -1."""
    found = -1
    least = NEVER
    for u in members:
        if pieces[u] <= 1 and not fixed[u] and loss[u] < least:
            found = u
            least = loss[u]
    return found


@step
def _shortlist(state: Exchanges, fixed: Mask, now: int) -> int:
    """List the members that are missed no more than two that can simply go; return how many."""
    members = state.members.items[: state.members.size[0]]
    loss_of = state.service.loss
    least = second = NEVER
    for u in members:
        free = (state.blocks.pieces[u] <= 1) & (state.moved[u] < now - 1) & (not fixed[u])
        loss = loss_of[u] if free else NEVER
        second = min(second, max(least, loss))
        least = min(least, loss)
    listed = 0
    for u in members:
        state.listed[listed] = u
        listed += loss_of[u] <= second
    return listed


@step
def _weigh(state: Exchanges, v: int, listed: int) -> tuple[int, int]:
    """The gain of adding v, and the length of the list with the members it would stand in for."""
    ptr, adj = state.service.graph
    nearby = state.service.nearby
    weight = state.service.weight
    gain = 0
    for j in range(ptr[v], ptr[v + 1]):
        w = adj[j]
        gain += weight[w] * (nearby.length[w] == 0)
        if nearby.length[w] == 1:
            u = nearby.members[ptr[w]]
            state.listed[listed] = u
            listed += state.refund[u] == 0
            state.refund[u] += weight[w]
    state.effort[0] += PER_CANDIDATE * (ptr[v + 1] - ptr[v] + listed)
    return gain, listed


@step
def _best_exchange(state: Exchanges, choices: Choices, needy: int, now: int) -> tuple[int, int]:
    """A neighbour of the needy site and the member that it replaces, or twice -1."""
    ptr, adj = state.service.graph
    nearby = state.service.nearby
    moved = state.moved
    shortlisted = _shortlist(state, choices.fixed, now)
    added = -1
    dropped = -1
    most = -NEVER
    age = 0
    for j in range(ptr[needy], ptr[needy + 1]):
        v = adj[j]
        if nearby.length[v] == 0 or not choices.allowed[v] or moved[v] >= now - 1:
            continue
        gain, listed = _weigh(state, v, shortlisted)
        for i in range(listed - 1, -1, -1):
            u = state.listed[i]
            score = gain - state.service.loss[u] + state.refund[u]
            state.refund[u] = 0
            if score < most or state.blocks.pieces[u] > nearby.length[v] or choices.fixed[u]:
                continue
            if moved[u] >= now - 1 or (score == most and moved[u] + moved[v] >= age):
                continue
            if can_replace(nearby, state.blocks, v, u):
                added = v
                dropped = u
                most = score
                age = moved[u] + moved[v]
    return added, dropped


@step
def _move(state: Exchanges, member: Mask, v: int, change: int) -> None:
    _flip(state.service, v, change)
    member[v] = change > 0
    if change > 0:
        insert(state.members, v)
    else:
        discard(state.members, v)


@kernel
def exchange_search(
    state: Exchanges, choices: Choices, member: Mask, best: Mask, steps: int, rng: Rng
) -> int:
    """Move ``member``, which is connected, copying each smaller placement to ``best``.

    The state must be new. Returns the steps taken, in those of the swap search.
    """
    n = len(member)
    service = state.service
    size = state.members.size
    state.effort[0] = len(service.graph.adj)
    incumbent = 0
    now = 0
    for v in range(n):
        state.moved[v] = -2 - below(n, rng)  # long ago, in a random order
        insert(service.bare, v)
        incumbent += best[v]
    for v in range(n):
        if member[v]:
            _move(state, member, v, 1)
    while state.effort[0] < PER_SWAP_STEP * steps and size[0] > 1:
        now += 1
        state.effort[0] += PER_EXCHANGE + PER_MEMBER * size[0]
        if service.bare.size[0] == 0 and size[0] < incumbent:
            incumbent = size[0]
            for v in range(n):
                best[v] = member[v]
        members = state.members.items[: size[0]]
        find_pieces(service.nearby, members, state.blocks)
        if size[0] >= incumbent:
            added = -1
            dropped = _least_missed(members, choices.fixed, service.loss, state.blocks.pieces)
            if dropped < 0:
                break
        else:
            needy = service.bare.items[below(service.bare.size[0], rng)]
            added, dropped = _best_exchange(state, choices, needy, now)
        for v, change in ((added, 1), (dropped, -1)):
            if v >= 0:
                _move(state, member, v, change)
                state.moved[v] = now
        for w in service.bare.items[: service.bare.size[0]]:
            service.weight[w] += 1
    return int(state.effort[0] // PER_SWAP_STEP + 1)
