"""The paper's algorithms against the ordinary ways to compute them."""

import itertools

import pulp

import kcd3s
from runner.grid.algorithms import DEFAULT_ALGORITHMS
from runner.grid.cell import Cell
from runner.grid.plan import Settings
from runner.sweep.records import Job
from runner.sweep.sampling import run_sample
from tests import plain
from tests.bench import cases
from tests.bench.measuring import against, timed


def highs(reach, k):
    """Equation (7) in default single-threaded HiGHS: its optimum, and the seconds of the solve."""
    model = pulp.LpProblem("cover")
    r = {v: model.add_variable(f"r{v}", 0, 1, "Integer") for v in reach}
    model += pulp.lpSum(r.values())
    for v in reach:
        model += pulp.lpSum(r[u] for u in reach[v]) >= k
    _, seconds = timed(model.solve, pulp.HiGHS(msg=False, threads=1))
    return round(sum(site.value() for site in r.values())), seconds


def sample(_data):
    """a whole sample at 250 sites and TI 3, against its ILP alone in HiGHS; seeds 0-4"""
    for k in (2, 3):
        ours = theirs = 0
        for seed in range(5):
            found = run_sample(Cell(250, 3, k, 3), Job(0, seed, DEFAULT_ALGORITHMS), Settings())
            size, seconds = highs(kcd3s.reach_graph(kcd3s.doar_leslie(250, 3, seed), hops=3), k)
            assert found.results[0].regenerators == size or not found.results[0].proved
            ours, theirs = ours + found.seconds, theirs + seconds
        times = f"{ours / 5:.2f} s against {theirs / 5:.1f} s, a ratio of {ours / theirs:.3f}"
        yield f"k = {k}: {times} {against('at most 0.25', ours <= theirs / 4)}"


def bound(data):
    """lower_bound at 250 sites and TI 2-4, against HiGHS"""
    ours = scip = theirs = proved = count = 0
    for case in cases.generated(data):
        if len(case.reach) == 250 and int(case.known["ti"]) > 1:
            found, own = timed(kcd3s.lower_bound, case.reach, case.k)
            size, other = highs(case.reach, case.k)
            assert found.size == size or (found.size < size and not found.proved)
            scip += timed(kcd3s.lower_bound, case.reach, case.k, solver="scip")[1]
            ours, theirs, proved, count = (
                ours + own,
                theirs + other,
                proved + found.proved,
                count + 1,
            )
    yield f"{proved} of {count} proved in {ours:.1f} s; HiGHS takes {theirs:.0f} s"
    yield f"{theirs / ours:.0f}x faster {against('15x', theirs >= 15 * ours)}"
    yield f"with solver='scip': {scip:.1f} s, {theirs / scip:.0f}x faster"


def heuristics(_data):
    """Select-&-Prune after the cover, and k-coverage, against tests/plain.py; TI 3, k 1-3"""
    for size, seeds in ((50, 10), (100, 2)):
        seconds, count = [0.0] * 4, 3 * seeds
        for k, seed in itertools.product((1, 2, 3), range(seeds)):
            reach = kcd3s.reach_graph(kcd3s.doar_leslie(size, 3, seed), hops=3)
            problem = kcd3s.Problem(reach, k, seed)
            cover = problem.graph.sites(problem.cover.member)
            times = (
                repeated(kcd3s.ALGORITHMS["select_and_prune"].solve, problem),
                timed(plain.connect_and_prune, reach, cover, k, seed)[1],
                repeated(kcd3s.ALGORITHMS["k_coverage"].solve, problem),
                timed(plain.k_coverage, reach, k, seed)[1],
            )
            seconds = [total + more for total, more in zip(seconds, times, strict=True)]
        yield {"size": size, "samples": count} | {
            name: f"{1000 * ours / count:.3f} ms, {theirs / ours:,.0f}x "
            + against("300x", theirs >= 300 * ours)
            for name, ours, theirs in (
                ("Select-&-Prune", *seconds[:2]),
                ("k-coverage", *seconds[2:]),
            )
        }


def repeated(function, *arguments):
    return sum(timed(function, *arguments)[1] for _ in range(20)) / 20
