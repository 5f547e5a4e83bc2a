"""Damaged files of every format. KCD3S_FUZZ_SECONDS makes each parser's turn longer."""

import contextlib
import faulthandler
import json
import os
import random
import re
import time

import networkx as nx
import pytest

import kcd3s
from tests.kcd3s.layouts import LAYOUTS, random_case
from tests.kcd3s.writers import WRITERS, random_network, written

SECONDS = float(os.environ.get("KCD3S_FUZZ_SECONDS", "1.5"))
JUNK = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"nan",
    b'"',
    b"\n",
    b",",
    b" ",
    b"\t",
    b"[]",
    b"{}",
    b"null",
    b"true",
    b"#",
    b"\xff",
    b"9" * 5000,
    "²".encode(),
    b"km",
    b"source",
]
PYTHONS_WORDS = re.compile(
    "NoneType|indices|subscriptable|iterable|unhashable|has no attribute|invalid literal"
)
OPTIONS = [
    None,
    None,
    None,
    "source=1,target=2,km=3",
    "km=weight",
    "skip=1",
    "matrix=km",
    "sheet=Nodes",
]
SAMPLES = {
    name: lambda seed, name=name: written(name, random_network(seed % 5, 6)) for name in WRITERS
}
SAMPLES |= {name: lambda seed, lay=lay: lay(*random_case(seed))[0] for name, lay in LAYOUTS.items()}
SAMPLES["dimacs"] = lambda _: "c hello\np sp 4 4\na 1 2 5\na 2 1 6\ne 2 3\n3 4\n"


def with_another_value(value, rng):
    if not isinstance(value, dict | list) or not value or rng.random() < 0.15:
        return rng.choice([None, 1, -1.5, "x", "", [], {}, [1], [[]], {"id": []}, True, 1e308])
    place = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value[place] = with_another_value(value[place], rng)
    return value


def damaged(data, rng):
    data = data.encode() if isinstance(data, str) else data
    if data.startswith((b"{", b"[")) and rng.random() < 0.7:
        return json.dumps(with_another_value(json.loads(data), rng)).encode()
    pieces = re.split(rb"(\W)", data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice([1, 1, 1, 9])] = [
            rng.choice([*JUNK, *rng.choices(pieces, k=9)])
        ]
    return b"".join(pieces)


def fuzz(sample, read):
    deadline, seed, refused = time.monotonic() + SECONDS, 0, 0
    faulthandler.dump_traceback_later(SECONDS + 30, exit=True)  # a hang
    try:
        while seed < 30 or time.monotonic() < deadline:
            rng, seed = random.Random(seed), seed + 1
            try:
                read(damaged(sample(seed), rng), rng)
            except kcd3s.InputError as error:
                assert not PYTHONS_WORDS.search(str(error)) and len(str(error)) < 20_000
                refused += 1
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert refused


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_network_gives_a_network_or_a_clear_error(name):
    def read(data, rng):
        network = kcd3s.parse_network(data, name, columns=rng.choice(OPTIONS))
        assert kcd3s.overview(network).links > 0
        with contextlib.suppress(kcd3s.InputError):
            kcd3s.reach_graph(network, km=500)

    fuzz(SAMPLES[name], read)


TABLES = {
    "site,cost\na,1.5\nb,2\nc,3\n": kcd3s.read_site_costs,
    "group,from,to,site\nx,a,b,\ny,,,c\n": lambda path: kcd3s.read_risk_groups(
        path, nx.path_graph("abc")
    ),
    "id;name;lat;lon\n1;a;1,5;2\n2;b;3;4\n": lambda path: kcd3s.parse_network(
        b"from,to\n1,2", "x", sites_file=path
    ),
    **dict.fromkeys(
        (
            "from,to,rate (Gbit/s),count\na,b,400G,1\nb,c,1.5,2\n",
            ",a,b,c\na,0,1,2\nb,3,-,4T\nc,5,6,0\n",
            "DEMANDS (\n d ( a b ) 1 5.0 UNLIMITED\n)\n",
        ),
        lambda path: kcd3s.read_demands(path, nx.path_graph("abc")),
    ),
}


@pytest.mark.parametrize(
    "text", TABLES, ids=["costs", "risk groups", "sites", "demands", "matrix", "SNDlib"]
)
def test_a_damaged_table_gives_a_result_or_a_clear_error(text, tmp_path):
    def read(data, _rng):
        (tmp_path / "table.csv").write_bytes(data)
        TABLES[text](tmp_path / "table.csv")

    fuzz(lambda _: text, read)
