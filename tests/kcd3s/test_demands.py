"""Files of demands."""

import json

import networkx as nx
import pytest

import kcd3s
from kcd3s import Demand
from tests.kcd3s.writers import xlsx

NETWORK = nx.cycle_graph(["A", "B", "Köln", "D"])
RATES = {("A", "B"): Demand(400), ("B", "Köln"): Demand(1200)}
SNDLIB = """?SNDlib native format; type: network
NODES (
 A ( 6 50 )
 B ( 7 51 )
 Köln ( 8 50 )
)
LINKS (
 L1 ( A B ) 0 0 0 0 ( )
 L2 ( B Köln ) 0 0 0 0 ( )
)
DEMANDS (
 D1 ( A B ) 1 400.00 UNLIMITED
 D2 ( B Köln ) 1 1200.00 UNLIMITED
)
"""


def sndlib_xml():
    demands = "".join(
        f"<demand id='{u}'><source>{u}</source><target>{v}</target>"
        f"<demandValue>{1000 * x.gbps}</demandValue></demand>"
        for (u, v), x in RATES.items()
    )
    return f"<network><meta><unit>MBITPERSEC</unit></meta><demands>{demands}</demands></network>"


def gnpy_services():
    requests = [
        {
            "source": f"trx {u}",
            "destination": f"trx {v}",
            "path-constraints": {"te-bandwidth": {"path_bandwidth": 1e9 * x.gbps}},
        }
        for (u, v), x in RATES.items()
    ]
    return json.dumps({"path-request": requests})


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "demands"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return kcd3s.read_demands(path, NETWORK, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "source,target,rate\nA,B,400\nB,Köln,1200\n",
        "Traffic 2027\n\nid;From;To;Traffic (Tb/s)\n1;a;b;0,4\n2;B;KÖLN ;1,2\nTotal;;;1,6\n",
        "from,to,bandwidth\nA,B,100G\nA,B,3 x 100GE\nB,Köln,1.2 Tb/s\nA,D,0\n",
        "src\tdst\trate_mbps\nA\tB\t400000\nB\tKöln\t1200 Gbit/s\n",
        "A,B,rate,unit,qty\nA,B,100,Gbps,4\nB,Köln,1.2,Tbps,1\n",
        "# no header\nA B 400\nB Köln 1200\n",
        "A,B,400G\nB,Köln,1200G\n".encode("cp1252"),
        ",A,B,Köln,Total\nA,-,400,,400\nB,0,-,1.2T,1200\nTotal,0,400,1200,1600\n",
        "Köln,B,site,Remark\n0,400,A,checked\n1200,0,B,\n",
        "id,from,to,rate\n1,A,B,400\n2,B,Köln,1200\n",
        "A B Köln\nA 0 400 0\nB 0 0 1200\n",
        "0 400 0 0\n0 0 1200 0\n0 0 0 0\n0 0 0 0\n",
        xlsx(
            {
                "Links": [["from", "to", "km"], ["A", "B", 5]],
                "Service": [
                    ["Source", "Destination", "System: nb of channels", "path bandwidth"],
                    ["A", "B", 80, 400],
                    ["B", "Köln", 80, 1200],
                ],
            }
        ),
        SNDLIB,
        sndlib_xml(),
        gnpy_services(),
    ],
    ids=range(16),
)
def test_each_layout_gives_the_same_demands(read, content):
    found = read(content)
    assert {pair: pytest.approx(x.gbps) for pair, x in found.items()} == {
        pair: x.gbps for pair, x in RATES.items()
    }


def test_lightpaths_may_be_counted(read):
    assert read("from,to,wavelengths\nA,B,3\nA,B,1\n") == {("A", "B"): Demand(lightpaths=4)}
    notes = []
    assert read("from,to\nA,B\nA,A\n", notes=notes) == {("A", "B"): Demand(lightpaths=1)}
    assert "each row is one lightpath" in notes[0] and "within one site" in notes[1]


def test_of_several_years_one_must_be_chosen(read):
    text = "from,to,2027,2028\nA,B,100,400\n"
    with pytest.raises(kcd3s.InputError, match="which of 2027, 2028"):
        read(text)
    assert read(text, columns="rate=2028") == {("A", "B"): Demand(400)}


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("A,Kolm,100", "row 3: there is no site 'Kolm'"),
        ("A,B,-100G", "row 3: the rate -100G is negative"),
        ("A,B,lots", "row 3: the rate 'lots' is not a number"),
        ("A,B,", "row 3: it has no rate"),
        ("A,B,100 km", "row 3: '100 km' is no rate"),
        ("A,B,5 GB/s", "row 3: 'GB/s' is no unit of bits"),
        ("A,B,2,5", "row 3: it has too many cells"),
    ],
)
def test_a_bad_row_is_named(read, row, fault):
    with pytest.raises(kcd3s.InputError, match=fault):
        read(f"source,target,rate\nA,D,10\n{row}\n")


def test_a_networks_own_demands_are_kept_and_a_fault_in_them_waits_until_they_are_used():
    network = kcd3s.parse_network(SNDLIB.encode(), "net")
    assert kcd3s.place(network, 1, hops=1, demands="network").lightpaths == 16
    network = kcd3s.parse_network(SNDLIB.replace("400.00", "-4").encode(), "net")
    with pytest.raises(kcd3s.InputError, match="line 12: the rate -4 is negative"):
        kcd3s.place(network, 1, hops=1, demands="network")


def test_a_time_series_is_taken_at_each_pairs_peak(tmp_path):
    rows = "08:00,A,B,300\n08:00,B,Köln,1200\n20:00,A,B,400\n20:00,B,Köln,100\n"
    (tmp_path / "day.csv").write_text(f"time,source,target,Gbit/s\n{rows}", "utf-8")
    assert kcd3s.read_demands(tmp_path / "day.csv", NETWORK) == RATES
