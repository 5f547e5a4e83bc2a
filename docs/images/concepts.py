"""Draws concepts.svg, beside this file."""

from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx

import kcd3s

network = nx.cycle_graph("ABCDEFGH")
reach = kcd3s.reach_graph(network, hops=2)
regenerators = kcd3s.place(network, k=2, hops=2, existing=["C"]).sites
positions = nx.circular_layout(network)
panels = {
    "The network": (network, ()),
    "Its reach graph, at two links": (reach, ()),
    "A k-CD3S for k = 2, in blue": (reach, regenerators),
}

plt.rcParams["svg.hashsalt"] = "concepts"  # so that the file is the same each time
figure, axes = plt.subplots(1, 3, figsize=(8.4, 2.9), layout="constrained")
for ax, (title, (graph, chosen)) in zip(axes, panels.items(), strict=True):
    nx.draw(
        graph,
        positions,
        ax,
        with_labels=True,
        node_size=420,
        node_color=["#56b4e9" if site in chosen else "white" for site in graph],
        edgecolors="black",
        edge_color=["#0072b2" if {*edge} <= {*chosen} else "grey" for edge in graph.edges],
        width=[2.5 if {*edge} <= {*chosen} else 1 for edge in graph.edges],
        style=["solid" if network.has_edge(*edge) else "dashed" for edge in graph.edges],
    )
    ax.set_title(title, fontsize=11)
    ax.set_aspect("equal")
figure.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None})
