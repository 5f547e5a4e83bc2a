"""The one declaration of each option: its name, rule, default and line of help.

The command line and grids derive their options from these groups. The public functions and classes
spell the same keywords out for editors, and a test holds them against this. Nothing heavy is
imported here, so that ``--help`` is instant.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

from kcd3s.limits import GSNR_RANGE_DB, MAX_SNAP_M, MAX_THREADS
from kcd3s.options import rules
from kcd3s.options.option import Option

Group = tuple[Option, ...]
_FLAG = rules.Flag()
_TEXT = rules.Text()
_SITES = rules.Sites()

# fmt: off
REACH: Group = (
    Option("hops", rules.Whole(1), None, "N", "The reach, as a number of links."),
    Option("reach_km", rules.positive("km"), None, "KM", "The reach, in km of fibre."),
    Option(
        "min_gsnr_db",
        rules.Number("a number of dB from -100 to 100", -GSNR_RANGE_DB, GSNR_RANGE_DB, "db"),
        None, "DB",
        "The reach, as the least GSNR in 0.1 nm. It includes no margin and no penalty.",
    ),
    Option(
        "transceiver", _TEXT, None, "TYPE",
        "Let GNPy decide how far each mode of this transceiver reaches. It needs --equipment.",
    ),
    Option(
        "mode", _TEXT, None, "NAME",
        "The transceiver's modes, each by its name or a part of it.  [default: all]",
    ),
)

GUARANTEES: Group = (
    Option(
        "survive", rules.FailureKinds(), (), "fibre,site",
        "Keep a route for each pair after any one fibre cut, or any one site outage.",
    ),
    Option(
        "risk_groups", rules.Table("a file or a mapping"), None, "FILE",
        "Keep a route for each pair after any one of these groups of links and sites fails.",
    ),
    Option(
        "disjoint", rules.FailureKind(), None, "fibre|site",
        "Give each pair k routes that share no fibre, or no inner site either. Routes that share "
        "no fibre may still share a regenerator. From k = 2 this implies --survive, and at k = 1 "
        "it adds nothing.",
    ),
    Option(
        "max_detour", rules.Share(), None, "20%",
        "Give each pair a route that is at most this much longer than the shortest possible. "
        "Under --hops, length is the number of links.",
    ),
    Option(
        "max_extra_regens", rules.Whole(0), None, "N",
        "Give each pair a route with at most N regenerations more than the fewest possible.",
    ),
)

SERVICE: Group = (
    Option(
        "best_effort", _FLAG, False, "",
        "Where no placement can protect a pair in full, give it as much as any placement could.",
    ),
    Option(
        "terminals", _SITES, None, "SITES",
        "Require routes only between these sites, and for pairs with traffic.",
    ),
    Option(
        "only_points", _FLAG, False, "",
        "Take a map's own points as the terminals, and leave out its unnamed junctions.",
    ),
    Option(
        "huts_km", rules.positive("km"), None, "KM",
        "Allow regenerators in huts (in-line amplifier sites) along the links, at most KM apart.",
        "--huts",
    ),
    Option("hut_cost", rules.AMOUNT, 1, "COST", "The cost of a regenerator in a hut."),
    Option(
        "no_huts", rules.Links(), (), "LINKS",
        "Links that cannot have huts, such as sea cables. Write each as A-B, or give @FILE.",
    ),
)

TRAFFIC: Group = (
    Option(
        "demands", rules.Table("a file, 'network' or a mapping"), None, "FILE|network",
        "Count the cards for the traffic in this file, or in the network's own file. all_pairs "
        "stands for one lightpath between each two sites.",
        only_counts=True,
    ),
    Option(
        "line_rate", rules.Rate(), None, "GBPS",
        "The Gbit/s of one lightpath.  [default: the rate in the reach's name or mode, or 100]",
        only_counts=True,
    ),
    Option("only_demands", _FLAG, False, "", "Require routes only for the pairs with traffic."),
    Option(
        "card_cost", rules.AMOUNT, None, "COST",
        "Minimise the cost of the sites plus this much for each working card.", sets_costs=True,
    ),
    # The C band on a grid of 50 GHz.
    Option(
        "channels", rules.Whole(1), 96, "N", "The lightpaths that one fibre pair carries.",
        only_counts=True,
    ),
)

HOSTS: Group = (
    Option(
        "candidates", _SITES, None, "SITES",
        "Only these sites, the existing ones and huts may host a regenerator.",
    ),
    Option("forbidden", _SITES, (), "SITES", "These sites cannot host a regenerator."),
)

PRICES: Group = (  # which a placement that is only checked has no use for
    Option("existing", _SITES, (), "SITES", "These sites have a regenerator already."),
    Option(
        "costs", rules.Table("a file or a mapping"), None, "FILE",
        "Minimise the cost, from a table with the columns site and cost. Other sites cost 1.",
        sets_costs=True,
    ),
)

SEARCH: Group = (
    Option("algorithm", _TEXT, "optimize", "NAME", "The algorithm that places the regenerators."),
    Option(
        "time_limit", rules.Number("a number above 0", math.ulp(0.0), math.inf, "s"), 10, "S",
        "The seconds that the answer for each reach may take, once the files are read.",
    ),
    Option("seed", rules.Whole(0), 0, "N", "The seed of the algorithm's random choices."),
    Option(
        "threads", rules.Whole(1, MAX_THREADS), None, "N",
        "How many searches and proofs run at once.  [default: the CPUs, up to 4]",
    ),
)

READING: Group = (
    Option(
        "route_factor", rules.Number("a factor from 1 to 10", 1, 10), 1.0, "X",
        "The km of fibre for each km of great circle, where the file gives no lengths.",
    ),
    Option("encoding", _TEXT, None, "NAME", "The encoding of text files, such as cp1250."),
    Option("decimal", _TEXT, None, ".|,", "The decimal mark in tables."),
    Option(
        "columns", rules.Table("a text or a mapping"), None, "ROLE=COLUMN,...",
        "Which column is which, as in source=A,target=B,km=weight.",
    ),
    Option(
        "sites_file", rules.File(), None, "FILE",
        "The sites with their coordinates, as a table or as a layer of points.",
    ),
    # Ends that are drawn by hand miss each other by some metres.
    Option(
        "snap_m", rules.Number(f"a distance from 0 to {MAX_SNAP_M:,} m", 0, MAX_SNAP_M, "m"), 100.0,
        "M", "On a map, line ends and points within this many metres of a line are joined to it.",
    ),
    Option(
        "equipment", rules.File(), None, "FILE",
        "GNPy's equipment file, from which the signal quality of each link is worked out.",
    ),
    Option(
        "sim_params", rules.File(), None, "FILE",
        "GNPy's simulation settings. Without them, Raman gain is solved in steps of 200 m.",
    ),
)
# fmt: on

ASKING: Group = (*GUARANTEES, *SERVICE, *TRAFFIC, *HOSTS, *PRICES)  # all but the reach and k
OPTIONS = {option.name: option for option in (*REACH, *ASKING, *SEARCH, *READING)}


def values_of(values: Mapping[str, Any], *groups: Group) -> dict[str, Any]:
    """Return those of the values that belong to options of these groups."""
    return {x.name: values[x.name] for group in groups for x in group if x.name in values}


def check_fields(values: Any) -> None:
    """Hold each field of a frozen dataclass that is an option to its rule, in its usual form."""
    for field in dataclasses.fields(values):
        if option := OPTIONS.get(field.name):
            object.__setattr__(values, field.name, option.check(getattr(values, field.name)))
