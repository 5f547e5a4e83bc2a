"""Detailed maps: an operator's own, and a made-up one of the largest size."""

import itertools
import json
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np

from tests.bench.measuring import against, timed
from tests.commands import SCRIPTS, call
from tests.kcd3s import maps

BUILDINGS = "*exch*,*excch*,*site*,*station*,*shelter*,*tkl*"
LIMIT = 10


def made_up(path):
    """20,000 km between 81 buildings, in lines of 2 km with a named manhole at each joint."""
    rng = np.random.default_rng(0)
    grid = nx.grid_2d_graph(9, 9)
    grid.remove_edges_from(list(grid.edges)[::6])
    at = {v: 1.45 * np.array(v) + rng.normal(0, 0.15, 2) + (20, -5) for v in grid}
    features = [maps.point(at[v].tolist(), f"Exchange {i}") for i, v in enumerate(grid)]
    for number, (u, v) in enumerate(grid.edges):
        points = np.linspace(at[u], at[v], 83)
        points[1:-1] += rng.normal(0, 0.003, (81, 2))
        features += [maps.line(*step) for step in itertools.pairwise(points.tolist())]
        features += [maps.point(x, f"MH{number}-{i}") for i, x in enumerate(points[1:-1].tolist())]
    path.write_text(maps.geojson(*features))
    return path


def detailed_maps(data):
    """the whole command at k 2 with best effort, against inspect, which only reads the map"""
    chosen = "--terminals", BUILDINGS, "--candidates", BUILDINGS
    cuts = "--survive", "fibre"
    questions = {
        "buildings, 400 km, cuts": ("--reach-km", 400, *chosen, *cuts),
        "buildings, 200 km, cuts": ("--reach-km", 200, *chosen, *cuts),
        "all sites, 400 km": ("--reach-km", 400),
        "all sites, 400 km, cuts": ("--reach-km", 400, *cuts),
    }
    with tempfile.TemporaryDirectory() as folder:
        files = [made_up(Path(folder, "made-up.geojson"))]
        for file in [data / "networks/maps/kenya.kmz", *files] if data else files:
            reading = timed(call, SCRIPTS / "kcd3s", "inspect", file)[1]
            for name, options in questions.items():
                words = *options, "-k", 2, "--best-effort", "--json"
                if file in files:
                    words = ["*exchange*" if word == BUILDINGS else word for word in words]
                done, seconds = timed(call, SCRIPTS / "kcd3s", "place", file, *words)
                answer = json.loads(done.stdout)
                beyond = (seconds - reading) / LIMIT
                yield {
                    "map": f"{file.stem} ({answer['network']['sites']:,} sites)",
                    "question": name,
                    "sites": f"{answer['size']} (bound {answer['bound']})",
                    "all failures listed": answer["outages_complete"],
                    "seconds": f"{seconds:.1f} (reading {reading:.1f})",
                    "of the limit": f"{beyond:.2f} {against('1.6', beyond <= 1.6)}",
                }
