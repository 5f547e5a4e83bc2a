"""Reading a folder of graphs with known answers, which is not part of the repository."""

import csv

import networkx as nx


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def generated_cases(folder):
    for row in table(folder / "reference/generated.csv"):
        topology = nx.read_edgelist(folder / "reference/graphs" / row["graph"], nodetype=int)
        yield row, nx.power(topology, int(row["ti"])), int(row["k"])
