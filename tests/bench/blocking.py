"""The simulation of blocking."""

import kcd3s
from tests import plain_blocking
from tests.bench.measuring import against, timed


def blocking(_data):
    """100 sites, k 2, load 100, 100 cards: millions of requests a second, against plain Python"""
    kcd3s.blocking(kcd3s.doar_leslie(10, 3, 0), [])
    for ti in (2, 3):
        reach = kcd3s.reach_graph(kcd3s.doar_leslie(100, 3, 0), hops=ti)
        placements = {"select_and_prune": kcd3s.select_and_prune(reach, 2).sites, "all": set(reach)}
        for name, sites in placements.items():
            ours, seconds = timed(kcd3s.blocking, reach, sites, 100, 100, 2_000_000)
            plain, plain_seconds = timed(plain_blocking.blocking, reach, sites, 100, 100, 100_000)
            rate = 2 / seconds
            yield {
                "ti": ti,
                "sites": name,
                "blocked": f"{ours:.3f} and {plain:.3f}",
                "millions a second": f"{rate:.1f} {against('1', rate >= 1)}",
                "times plain Python": f"{rate / (0.1 / plain_seconds):.0f}",
            }
