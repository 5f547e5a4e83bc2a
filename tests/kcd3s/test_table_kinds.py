"""Benchmark files, exports and matrices with a flaw."""

import pytest

import kcd3s
from tests.kcd3s.test_formats import lengths, read
from tests.kcd3s.test_readings import RING_KM, notes, ring

MATRIX = ["a,0,10,0,40", "b,10,0,20,0", "c,0,20,0,30", "d,40,0,30,0"]
SQUARE = "9 0 9 0\n0 9 0 9\n9 0 9 0\n0 9 0 9\n"


def test_weights_are_the_default_costs_where_the_algorithm_takes_costs():
    rlp = f"nNodes= 4nPairs= 2\nWeight\n5 1 2 7\nCost\n{SQUARE}NDC Pairs\n< 1 3 >\n< 2 4 >\n"
    weights = "n 1 5\nn 2 1\nn 3 2\nn 4 7\n"
    dimacs = f"p edge 4 4\n{weights}e 1 2\ne 2 3\ne 3 4\ne 4 1\n"
    for network in map(read, (rlp, dimacs)):
        plan = kcd3s.place(network, 1, hops=1)
        assert (plan.sites, plan.cost) == ({"2", "3"}, 3)
        assert "costs" in notes(network)
        assert kcd3s.place(network, 1, hops=1, algorithm="select_and_prune").size == 2


def test_matrix_market_keeps_a_site_without_links():
    network = read("%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n")
    assert (len(network), network.size()) == (4, 2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("SteinLib", "33D32945 STP File, STP Format Version 1.0\nSECTION Graph\nE 1 2 5\nEND\n"),
        ("LEMON", "@nodes\nlabel\n1\n2\n@edges\n\t\tlength\n1\t2\t5\n"),
        ("DOT", "graph g {\n graph [rankdir=LR]\n a -- b\n}\n"),
    ],
)
def test_a_format_that_is_not_read_is_refused_by_name(name, text):
    with pytest.raises(kcd3s.InputError, match=name) as refusal:
        read(text, "case")
    assert "--columns" not in str(refusal.value)


def test_a_matrix_with_capitals_or_remarks_is_read_and_a_bad_cell_is_named():
    assert lengths(read("\n".join([",A,B,C,D", *MATRIX]))) == RING_KM
    assert lengths(read("\n".join([",a,b,c,d,Remark", *(f"{x},fine" for x in MATRIX)]))) == RING_KM
    with pytest.raises(kcd3s.InputError, match="2O"):
        read("\n".join([",a,b,c,d", *MATRIX]).replace("0,20,0,30", "0,2O,0,30"))


def test_a_first_row_and_column_may_number_the_sites():
    rows = [f"{i}{row[1:]}" for i, row in enumerate(MATRIX, 1)]
    network = read("\n".join(["0,1,2,3,4", *rows]))
    assert (len(network), network.size("km")) == (4, 100)


def test_lengths_with_a_unit_and_thousands():
    network = read('from,to,length\na,b,"1,250 km"\nb,c,980.5 km\n', decimal=".")
    assert network.size("km") == 2230.5


def test_a_table_is_refused_for_its_width():
    with pytest.raises(kcd3s.InputError, match="12,000 columns"):
        read(("1," * 11_999 + "1\n") * 3)


def test_risk_groups_match_names_as_link_tables_do_and_note_a_code_page(tmp_path):
    network = read(ring("{},{},{}").replace("a", "Köln"))
    (tmp_path / "ducts.csv").write_bytes("group,from,to\nx,KÖLN ,b\nx,c,d\n".encode("cp1252"))
    remarks = []
    groups = kcd3s.read_risk_groups(tmp_path / "ducts.csv", network, notes=remarks)
    assert set(map(frozenset, groups["x"])) == {frozenset(("Köln", "b")), frozenset("cd")}
    assert "1252" in " ".join(remarks)
