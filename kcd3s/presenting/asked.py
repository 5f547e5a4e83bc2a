"""What was asked, as an answer repeats it. Every declared option is in it, under its own name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, cast

from kcd3s.errors import counted
from kcd3s.options import ASKING, TRAFFIC, Group, rules
from kcd3s.options.option import Option
from kcd3s.presenting.shapes import Answer

if TYPE_CHECKING:
    import networkx as nx

    from kcd3s.instance import Instance


def names(sites: Iterable[Hashable]) -> list[str]:
    return sorted(map(str, sites), key=lambda name: (len(name) * name.isdigit(), name.casefold()))


def lengths_of(network: nx.Graph) -> str:
    """Say where the lengths come from. A graph that was not read from a file does not tell."""
    has_lengths = all(km is not None for *_, km in network.edges(data="km"))
    return str(network.graph.get("lengths", "as given" if has_lengths else "unknown"))


def _plain(option: Option, value: Any) -> Any:
    """Return an option's value as plain data. A table is given by its number of entries."""
    if isinstance(option.rule, rules.Table):
        return len(value or ())
    if value is None:
        return None
    if isinstance(option.rule, rules.Sites):
        return names(value)
    if isinstance(option.rule, rules.Links):
        return list(map(names, value))
    return list(value) if option.rule.takes_several else value


def given_in(answer: Answer, *groups: Group) -> list[Option]:
    """List the options of these groups that the answer has with another value than the default."""
    values: Mapping[str, object] = answer
    held = (option for group in groups for option in group if option.name in values)
    return [option for option in held if values[option.name] != _plain(option, option.default)]


def about(instance: Instance) -> Answer:
    question = instance.question
    network = question.network
    reach = instance.fibres.reach
    options = dict(instance.options, survive=instance.asked.survived(instance.k))
    if options["terminals"] or options["only_points"]:
        options["terminals"] = question.terminals
    if options["candidates"] is not None:
        options["candidates"] = network.nodes & instance.sites(instance.required.allowed)
    shown = [x for x in ASKING if instance.demands is not None or x not in TRAFFIC]
    answer: Answer = {
        "network": {
            "name": network.name,
            "sites": len(network),
            "links": network.number_of_edges(),
            "lengths": lengths_of(network),
        },
        "k": instance.k,
        "hops": reach.hops,
        "reach_km": reach.km,
        "min_gsnr_db": reach.min_gsnr_db,
        "transceiver": reach.transceiver,
        "mode": reach.mode,
    }
    answer |= cast(Answer, {x.name: _plain(x, options[x.name]) for x in shown})
    answer["needs_no_regenerator"] = instance.connectivity.are_in_direct_reach
    answer["remarks"] = list(_remarks(instance))
    return answer


def _remarks(instance: Instance) -> Iterator[str]:
    """What the options mean here, where that is not what a reader might assume."""
    asked = instance.asked
    reach = instance.fibres.reach
    has_unequal_directions = len(instance.fibres.directions) > 1
    if asked.disjoint and instance.k == 1:
        yield "At k = 1, --disjoint adds nothing: one route has no other to differ from."
    elif asked.disjoint:
        implied = "fibre,site" if asked.disjoint == "site" else "fibre"
        yield f"From k = 2, --disjoint {asked.disjoint} implies --survive {implied}."
    if asked.disjoint == "fibre" and instance.k > 1:
        yield "Routes that share no fibre may share a regenerator; others then cover its loss."
    if asked.disjoint and instance.k > 1 and has_unequal_directions:
        yield "Disjoint routes count only if they go there and back on the same links."
    if asked.max_detour is not None and has_unequal_directions:
        yield (
            "A detour is measured in each direction on its own, against the shortest route in "
            "that direction. The two directions may need different routes."
        )
    if count := instance.question.pairs_beyond_terminals:
        pairs = counted(count, "pair")
        yield f"Traffic is served beyond the terminals too: this adds {pairs} that they leave out."
    if asked.max_detour is not None and reach.hops:
        yield "Under --hops, a detour counts links, not km."
    if asked.max_detour is not None and instance.demands is not None:
        yield (
            "A working route has the fewest regenerations. Where its detour is past the limit, a "
            "route within the limit is listed too, but no cards are counted on that one."
        )
    if reach.by_signal:
        yield "Reach, and so the bound, follow a model of each link's signal quality."
    if reach.min_gsnr_db is not None:
        yield (
            "The threshold leaves out the system margin, a mode's own baud rate and transmitter "
            "noise, and its penalties for dispersion, PMD and PDL; "
            "--transceiver and --mode count them."
        )
