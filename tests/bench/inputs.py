"""Reading network files, and working out their GSNR."""

import importlib.util
import itertools
import json
import random
import time

import networkx as nx
import numpy as np

import kcd3s
from tests.bench.measuring import against, timed
from tests.commands import SCRIPTS, call
from tests.kcd3s import maps, writers

LINEAR = 20  # times as long for ten times the file; quadratic would be 100
CHECKED_PAIRS = 60


def reading(_data):
    """each format at 500 and 5,000 sites, best of 3; the rows are those that grow most"""
    networks, growth = [writers.random_network(0, size) for size in (500, 5000)], {}
    for name in writers.WRITERS:
        files = [writers.written(name, network) for network in networks]
        small, large = (
            min(timed(kcd3s.parse_network, data, name)[1] for _ in range(3)) for data in files
        )
        growth[name] = large / small, large
    for name, (ratio, seconds) in sorted(growth.items(), key=lambda x: x[1])[-3:]:
        yield {"file": name, "seconds": f"{seconds:.2f}", "ratio": f"{ratio:.1f}"}
    yield against("linear", max(growth.values())[0] < LINEAR)


def gsnr(_data):
    """GNPy's propagation less our model, on shortest paths of 60 random pairs of each example"""
    if not importlib.util.find_spec("gnpy"):
        yield "GNPy is not installed"
        return
    from tests.propagation import CONUS, EXAMPLES, MESH, SWEDEN, Propagation

    for files in (CONUS, SWEDEN, MESH):
        network = kcd3s.read_network(EXAMPLES / files[0], equipment=EXAMPLES / files[1])
        truth, model, errors = Propagation(*files), kcd3s.NoiseModel.of(network), []
        lengths = kcd3s.reach_shares(network, kcd3s.Reach(min_gsnr_db=0))[0]
        pairs = list(itertools.combinations(network, 2))
        for pair in random.Random(0).sample(pairs, min(CHECKED_PAIRS, len(pairs))):
            path = nx.shortest_path(network, *pair, "km")
            expected = model.gsnr_db(sum(lengths[arc] for arc in itertools.pairwise(path)))
            errors.append(truth.worse_way(path) - expected)
        met = against("0 to 0.5", 0 <= min(errors) <= max(errors) <= 0.5)
        yield {"network": files[0], "dB": f"{min(errors):.3f} to {max(errors):.3f} {met}"}
    done, seconds = timed(
        call, SCRIPTS / "kcd3s", "place", EXAMPLES / CONUS[0], "-k", 2, "--survive", "fibre",
        "--equipment", EXAMPLES / CONUS[1], "--min-gsnr-db", 16,
    )  # fmt: skip
    assert done.returncode == 0
    yield f"CONUS at 16 dB, whole process: {seconds:.1f} s {against('15 s', seconds <= 15)}"


def large_files(_data):
    """a map of 2,000 lines and two million vertices, and a table too wide, against parsing alone"""
    rng = np.random.default_rng(0)
    lines = []
    for u, v in itertools.islice(nx.grid_2d_graph(33, 33).edges, 2000):
        positions = np.linspace(u, v, 1000) / 2
        positions[1:-1] += rng.normal(0, 1e-4, (998, 2))
        lines.append(maps.line(*positions.round(6).tolist()))
    data = maps.geojson(*lines).encode()
    network, seconds = timed(kcd3s.parse_network, data, "map")
    assert network.size() == len(lines)
    ratio = seconds / timed(json.loads, data)[1]
    yield f"map: {seconds:.1f} s, {ratio:.1f} times json.loads {against('10 s', seconds <= 10)}"
    table = (b"1," * 11_999 + b"1\n") * 2500
    started = time.perf_counter()
    try:
        kcd3s.parse_network(table, "table")
    except kcd3s.InputError as error:
        yield f"60 MB table, in {time.perf_counter() - started:.1f} s: {error}"


def long_tables(_data):
    """200,000 links in each form, against networkx's read_edgelist of the same links; best of 2"""
    rng = random.Random(0)
    links = list(nx.gnm_random_graph(8000, 200_000, seed=0).edges)
    plain = [f"n{u} n{v}" for u, v in links]
    weighted = [f"{link} {rng.uniform(5, 900):.1f}" for link in plain]
    matrix = np.triu(np.random.default_rng(0).random((700, 700)) < 0.82, 1)
    costs = "\n".join(" ".join(row) for row in np.where(matrix | matrix.T, "0", "1"))
    forms = {
        "edge list": ("\n".join(plain), plain),
        "edge list with km": ("\n".join(weighted), weighted),
        "link table": ("\n".join(["from to km", *weighted]).replace(" ", ","), weighted),
        "RLP matrix": (
            f"nNodes = 700\nnPairs = 1\nCost =\n{costs}\nNDC\n",
            [f"{u} {v}" for u, v in np.argwhere(matrix)],
        ),
    }
    for name, (text, lines) in forms.items():
        ours = min(timed(kcd3s.parse_network, text.encode(), "links")[1] for _ in range(2))
        columns = [("km", float)] if lines is weighted else False
        theirs = min(timed(nx.parse_edgelist, lines, data=columns)[1] for _ in range(2))
        met = against("4", ours <= 4 * theirs)
        yield {"form": name, "seconds": f"{ours:.1f}", "ratio": f"{ours / theirs:.1f} {met}"}
