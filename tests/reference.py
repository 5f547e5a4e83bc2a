"""Reading a folder of graphs with known answers, which is not part of the repository."""

import csv

import networkx as nx

import kcd3s


def table(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def generated_cases(folder):
    for row in table(folder / "reference/generated.csv"):
        topology = nx.read_edgelist(folder / "reference/graphs" / row["graph"], nodetype=int)
        yield row, nx.power(topology, int(row["ti"])), int(row["k"])


def guarantee_cases(folder):
    for row in table(folder / "reference/guarantees.csv"):
        name = row["network"]
        options = {"k": int(row["k"]), "km": float(row["reach_km"]), "survive": row["survive"]}
        for option, kind in (("max_detour", float), ("max_extra_regens", int)):
            options[option] = kind(row[option]) if row[option] else None
        yield row, kcd3s.read_network(name if "/" in name else folder / "networks" / name), options


def owed_cases(folder):
    for row in table(folder / "reference/owed.csv"):
        network = kcd3s.read_network(row["network"])
        options = {"k": int(row["k"]), "km": float(row["reach_km"]), "survive": row["survive"]}
        options["best_effort"] = True
        if row["huts_km"]:
            options["huts_km"] = float(row["huts_km"])
        if row["terminals_every"]:
            options["terminals"] = sorted(network)[:: int(row["terminals_every"])]
        yield row, network, options


def card_cases(folder):
    for row in table(folder / "reference/cards.csv"):
        options = {"k": int(row["k"]), "km": float(row["reach_km"]), "survive": row["survive"]}
        options |= {"demands": "network", "line_rate": float(row["line_rate"])}
        options["only_demands"] = bool(row["only_demands"])
        options["card_cost"] = float(row["card_cost"]) if row["card_cost"] else None
        yield row, kcd3s.read_network(row["network"]), options


def matches_cards(row, plan):
    """With a cost for cards, only the total is unique."""
    if plan.lightpaths != int(row["lightpaths"]):
        return False
    if not row["card_cost"]:
        return (plan.size, plan.cards) == (int(row["sites"]), int(row["cards"]))
    total = int(row["sites"]) + float(row["card_cost"]) * int(row["cards"])
    return abs(plan.size + float(row["card_cost"]) * plan.cards - total) < 1e-9
