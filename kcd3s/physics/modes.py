"""A transceiver mode's reach, as a share for each link that simply adds up along a lightpath.

GNPy passes a lightpath if its GSNR, less penalties for dispersion, PMD and PDL, meets the mode's
need and the system margin. Noise and those three each add up, but the verdict is not linear in
them. So every path is listed up to the link at which it fails, and a link's share is a weighted sum
of the four, scaled so that no failing path fits. The weights that keep most pairs in reach win.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from kcd3s.errors import InputError
from kcd3s.kernels.arrays import FloatRows, Floats, Ints, Mask
from kcd3s.networks.noise import NoiseModel, from_db
from kcd3s.physics.measuring import Lines, crossings, measure_noise, roadm_impairment
from kcd3s.physics.propagation import Line, Propagator

# The columns of a table of impairments. PMD and PDL add up as squares.
NOISE, MOST_CD, LEAST_CD, PMD, PDL = range(5)
WEIGHTS = (0, 0.03, 0.1, 0.2, 0.4, 1, 3, 100)  # of each impairment against noise, all scaled to 1
MOST_PATHS = 300_000  # about a second's work; paths of more links than these count as failing
OUT_OF_REACH = 2.0  # as a share
DIGITS = 6  # of a share, so that a store's digest does not depend on the machine


class Paths(NamedTuple):
    passing: FloatRows  # each path's impairments
    pairs: Ints  # and its ends, as one number
    failing: FloatRows


def link_shares(light: Propagator, lines: Lines) -> dict[frozenset[Hashable], float]:
    request = light.request
    if request.detailed_rx:
        raise InputError(
            f"mode {request.tsp_mode!r} has a detailed receiver, whose verdict is a Q factor; "
            "kcd3s models only modes with a required OSNR"
        )
    model, gsnr_db = measure_noise(light, lines)
    arcs = [(u, v) for u, v in lines if (v, u) in lines]
    own, at_the_ends = _impairments(light, lines, arcs)
    own[:, NOISE] = [model.length(from_db(gsnr_db[arc])) for arc in arcs]
    judge = _Judge(request, model, at_the_ends, light.design.equipment["SI"]["default"].sys_margins)
    # This also rules out a link whose light is too weak or too strong for the receiver.
    passes = {arc: np.min(light.received(lines[arc]).remaining_margin) >= 0 for arc in arcs}
    passes_alone = np.array([passes[u, v] and passes[v, u] for u, v in arcs], bool)
    usable = judge.passes(own) & passes_alone
    shares = np.full(len(arcs), OUT_OF_REACH)
    if usable.any() and request.penalties:
        paths = _list_paths(list(itertools.compress(arcs, usable)), own[usable], judge)
        shares[usable] = np.abs(own[usable]) @ _best_weights(paths)
    elif usable.any():
        shares[usable] = own[usable, NOISE] / model.limit(judge.needed_db)
    shares[passes_alone] = np.minimum(shares[passes_alone], 1.0)  # whatever the model says
    rounded = np.maximum(np.ceil(shares * 10**DIGITS), 1) / 10**DIGITS
    one_way = {frozenset(arc): OUT_OF_REACH for arc in lines}
    return one_way | dict(zip(map(frozenset, arcs), rounded.tolist(), strict=True))


def _of_roadm(frequencies: Any, crossing: Line) -> Floats:
    row = np.zeros(5)
    row[PMD] = np.max(roadm_impairment("roadm-pmd", frequencies, *crossing) * 1e12) ** 2
    row[PDL] = np.max(roadm_impairment("roadm-pdl", frequencies, *crossing)) ** 2
    return row


def _impairments(light: Propagator, lines: Lines, arcs: list[Any]) -> tuple[FloatRows, Floats]:
    """Of each link in its worse direction, with a ROADM to pass; and of a lightpath's two ends.

    They are in GNPy's units: ps/nm, ps and dB.
    """
    rows = {}
    adding, dropping, passing = [np.zeros(5)], [np.zeros(5)], []
    for arc in arcs:
        start = light.launched(lines[arc])
        end = light.arriving(lines[arc])
        add, onward, drop = crossings(light.design, lines[arc])
        adding.append(_of_roadm(end.frequency, add))
        dropping.append(_of_roadm(end.frequency, drop))
        passing.append(np.max([_of_roadm(end.frequency, x) for x in onward], axis=0))
        rows[arc] = row = passing[-1].copy()
        row[MOST_CD] = 1e3 * end.chromatic_dispersion.max()
        row[LEAST_CD] = 1e3 * end.chromatic_dispersion.min()
        row[PMD] += 1e24 * np.max(end.pmd**2 - start.pmd**2)
        row[PDL] += np.max(end.pdl**2 - start.pdl**2)
    there = np.array([rows[u, v] for u, v in arcs]).reshape(-1, 5)
    back = np.array([rows[v, u] for u, v in arcs]).reshape(-1, 5)
    worse = np.maximum(there, back)
    worse[:, LEAST_CD] = np.minimum(there, back)[:, LEAST_CD]
    not_passed = np.min(passing, axis=0) if passing else 0  # the last ROADM drops
    return worse, np.max(adding, axis=0) + np.max(dropping, axis=0) - not_passed


class _Judge:
    """GNPy's verdict, from the sums of a path's impairments."""

    def __init__(self, request: Any, model: NoiseModel, ends: Floats, margin_db: float) -> None:
        self._tables = request.penalties
        self._model = model
        self._ends = ends
        self.needed_db = request.required_osnr_db_01nm + margin_db

    def _penalty_db(self, impairment: str, values: Floats) -> Any:
        if (table := self._tables.get(impairment)) is None:
            return 0.0
        return np.interp(values, table["up_to_boundary"], table["penalty_value"], np.inf, np.inf)

    def passes(self, sums: FloatRows) -> Mask:
        total = sums + self._ends
        most, least = (
            self._penalty_db("chromatic_dispersion", total[:, x]) for x in (MOST_CD, LEAST_CD)
        )
        penalty = np.maximum(most, least)
        penalty += self._penalty_db("pmd", np.sqrt(total[:, PMD]))
        penalty += self._penalty_db("pdl", np.sqrt(total[:, PDL]))
        gsnr_db = np.array([self._model.gsnr_db(length) for length in total[:, NOISE].tolist()])
        passes: Mask = gsnr_db - penalty >= self.needed_db
        return passes


def _list_paths(arcs: list[Any], own: FloatRows, judge: _Judge) -> Paths:
    """All paths that pass, by their number of links, and each that fails by its last link."""
    number = {site: i for i, site in enumerate(dict.fromkeys(itertools.chain(*arcs)))}
    ends = np.array([[number[u], number[v]] for u, v in arcs])
    leaving = [np.flatnonzero(ends[:, 0] == site) for site in range(len(number))]
    sites = ends  # of each path so far, in a row
    sums = own
    passing, pairs, failing = [], [], [np.zeros((0, 5))]
    while len(sites):
        passing.append(sums)
        pairs.append(sites[:, 0] * len(number) + sites[:, -1])
        onward = [leaving[site] for site in sites[:, -1]]
        path = np.repeat(np.arange(len(sites)), list(map(len, onward)))
        arc = np.concatenate(onward)
        is_new = (sites[path] != ends[arc, 1:]).all(axis=1)
        sites = np.column_stack([sites[path[is_new]], ends[arc[is_new], 1]])
        sums = sums[path[is_new]] + own[arc[is_new]]
        passes = judge.passes(sums) & (sum(map(len, passing)) + len(sums) <= MOST_PATHS)
        failing.append(sums[~passes])
        sites = sites[passes]
        sums = sums[passes]
    return Paths(np.concatenate(passing), np.concatenate(pairs), np.concatenate(failing))


def _best_weights(paths: Paths) -> Floats:
    """With which a sum of at most 1 rules out every failing path."""
    order = np.argsort(paths.pairs, kind="stable")
    first_of_pair = np.flatnonzero(np.diff(paths.pairs[order], prepend=-1))
    passing = np.abs(paths.passing[order])
    failing = np.abs(paths.failing)
    scale = np.maximum(passing.max(axis=0), 1e-12)

    def scaled(cd: float, pmd: float, pdl: float) -> Floats:
        weights = np.array([1, cd, 0, pmd, pdl]) / scale
        limit = (failing @ weights).min(initial=math.inf)
        limit = min(limit * (1 - 10**-DIGITS), 2 * (passing @ weights).max())
        return np.asarray(weights / limit)

    def kept(weights: Floats) -> tuple[int, int]:
        """Pairs in reach, and then paths, which a failure may call for."""
        shares = passing @ weights
        return int((np.minimum.reduceat(shares, first_of_pair) <= 1).sum()), int(
            (shares <= 1).sum()
        )

    return max(itertools.starmap(scaled, itertools.product(WEIGHTS, repeat=3)), key=kept)
