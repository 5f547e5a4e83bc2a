"""The books of the swap search: which rows are short, and what each site would gain or lose.

Invariant: ``gain[v]`` sums the weights of v's rows that are short of their demand, ``loss[v]`` of
those with no member to spare, and ``short`` lists the rows that are short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kcd3s.kernels.arrays import Index, IntCell, Ints, Mask, RowArrays, ints
from kcd3s.kernels.basics.roster import Roster, enrol, new_roster, strike
from kcd3s.kernels.jit import step


class Books(NamedTuple):
    rows: RowArrays  # with room for rows still to be learnt
    row_count: IntCell
    weight: Ints
    surplus: Ints  # members beyond the demand
    short: Roster
    gain: Ints
    loss: Ints
    rows_of: Index  # those of site v are rows_of[first[v] : end[v]]
    first: Ints
    end: Ints


def new_books(rows: RowArrays, weight: Ints, n: int, room: int) -> Books:
    """Books in which no row is entered yet, with room for that many more."""
    first = ints(n + 1)
    np.cumsum(np.bincount(rows.sites, minlength=n) + room, out=first[1:])
    ptr, sites, demand = rows
    roomy = RowArrays(
        np.concatenate([ptr, np.zeros(room, np.uint32)]),
        np.concatenate([sites, np.empty(room * n, np.uint32)]),
        np.concatenate([demand, ints(room)]),
    )
    most = len(roomy.demand)
    return Books(
        roomy, ints(), np.concatenate([weight, np.ones(room, np.int64)]), ints(most),
        new_roster(most), ints(n), ints(n), np.empty(first[n], np.uint32), first, first.copy(),
    )  # fmt: skip


@step
def _spread(rows: RowArrays, r: int, amount: int, score: Ints) -> None:
    for j in range(rows.ptr[r], rows.ptr[r + 1]):
        score[rows.sites[j]] += amount


@step
def enter_next_row(books: Books, member: Mask) -> None:
    rows = books.rows
    r = books.row_count[0]
    books.row_count[0] += 1
    books.surplus[r] = -rows.demand[r]
    for j in range(rows.ptr[r], rows.ptr[r + 1]):
        v = rows.sites[j]
        books.surplus[r] += member[v]
        books.rows_of[books.end[v]] = r
        books.end[v] += 1
    if books.surplus[r] <= 0:
        _spread(rows, r, books.weight[r], books.loss)
    if books.surplus[r] < 0:
        _spread(rows, r, books.weight[r], books.gain)
        enrol(books.short, r)


@step
def flip(books: Books, v: int, change: int) -> None:
    """Account for v joining (+1) or leaving (-1)."""
    for j in range(books.first[v], books.end[v]):
        r = books.rows_of[j]
        surplus_with_v = books.surplus[r] + (change > 0)
        books.surplus[r] += change
        if surplus_with_v == 1:
            _spread(books.rows, r, -change * books.weight[r], books.loss)
        elif surplus_with_v == 0:
            _spread(books.rows, r, -change * books.weight[r], books.gain)
            if change < 0:
                enrol(books.short, r)
            else:
                strike(books.short, r)


@step
def weigh_short_rows(books: Books) -> None:
    ptr, sites, _ = books.rows
    for r in books.short.items[: books.short.size[0]]:
        books.weight[r] += 1
        for j in range(ptr[r], ptr[r + 1]):
            books.gain[sites[j]] += 1
            books.loss[sites[j]] += 1
