"""The books of the swap search: which constraints are short, and what each site would gain or lose.

Invariant: ``gain[v]`` sums the weights of v's constraints that are short of their rhs, ``loss[v]``
of those with no member to spare, and ``short`` lists the constraints that are short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import ConstraintArrays, Index, IntCell, Ints, Mask, ints
from kcd3s.kernels.basics.sparse_set import SparseSet, discard, insert, new_sparse_set
from kcd3s.kernels.jit import step


class Books(NamedTuple):
    constraints: ConstraintArrays  # with room for constraints still to be learnt
    constraint_count: IntCell
    weight: Ints
    surplus: Ints  # members beyond the right-hand side
    short: SparseSet
    gain: Ints
    loss: Ints
    constraints_of: Index  # those of site v are constraints_of[first[v] : end[v]]
    first: Ints
    end: Ints


def new_books(constraints: ConstraintArrays, weight: Ints, n: int, room: int) -> Books:
    """Books in which no constraint is entered yet, with room for that many more."""
    first = ints(n + 1)
    np.cumsum(np.bincount(constraints.sites, minlength=n) + room, out=first[1:])
    ptr, sites, rhs = constraints
    roomy = ConstraintArrays(
        np.concatenate([ptr, np.zeros(room, np.uint32)]),
        np.concatenate([sites, np.empty(room * n, np.uint32)]),
        np.concatenate([rhs, ints(room)]),
    )
    most = len(roomy.rhs)
    return Books(
        roomy, ints(), np.concatenate([weight, np.ones(room, np.int64)]), ints(most),
        new_sparse_set(most), ints(n), ints(n), np.empty(first[n], np.uint32), first, first.copy(),
    )  # fmt: skip


@step
def _spread(constraints: ConstraintArrays, r: int, amount: int, score: Ints) -> None:
    for j in range(constraints.ptr[r], constraints.ptr[r + 1]):
        score[constraints.sites[j]] += amount


@step
def enter_next_constraint(books: Books, member: Mask) -> None:
    constraints = books.constraints
    r = books.constraint_count[0]
    books.constraint_count[0] += 1
    books.surplus[r] = -constraints.rhs[r]
    for j in range(constraints.ptr[r], constraints.ptr[r + 1]):
        v = constraints.sites[j]
        books.surplus[r] += member[v]
        books.constraints_of[books.end[v]] = r
        books.end[v] += 1
    if books.surplus[r] <= 0:
        _spread(constraints, r, books.weight[r], books.loss)
    if books.surplus[r] < 0:
        _spread(constraints, r, books.weight[r], books.gain)
        insert(books.short, r)


@step
def flip(books: Books, v: int, change: int) -> None:
    """Account for v joining (+1) or leaving (-1)."""
    for j in range(books.first[v], books.end[v]):
        r = books.constraints_of[j]
        surplus_with_v = books.surplus[r] + (change > 0)
        books.surplus[r] += change
        if surplus_with_v == 1:
            _spread(books.constraints, r, -change * books.weight[r], books.loss)
        elif surplus_with_v == 0:
            _spread(books.constraints, r, -change * books.weight[r], books.gain)
            if change < 0:
                insert(books.short, r)
            else:
                discard(books.short, r)


@step
def weigh_short_constraints(books: Books) -> None:
    ptr, sites, _ = books.constraints
    for r in books.short.items[: books.short.size[0]]:
        books.weight[r] += 1
        for j in range(ptr[r], ptr[r + 1]):
            books.gain[sites[j]] += 1
            books.loss[sites[j]] += 1
