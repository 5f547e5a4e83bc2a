"""The measures that a grid asks for."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import kcd3s
from runner.grid.own_functions import Named, OwnFunctions, Role, named_in
from runner.grid.parameters import variants, variants_of_own
from runner.grid.plan import MEASURES, USUAL_REQUESTS, Measure
from runner.grid.values import Value

MAX_MEASURES = 200
MAX_REQUESTS = 10**10
USUAL_LOAD = 100.0
USUAL_CARDS = 100
MEASURE = Role(("network", "reach", "sites", "seed"), MEASURES)


def read_measures(value: Value | None, own: OwnFunctions) -> tuple[Measure, ...]:
    if value is None:
        return ()
    listed = (measure for named in named_in(value) for measure in _measures(named, own))
    measures = tuple(dict.fromkeys(itertools.islice(listed, MAX_MEASURES + 1)))
    if len(measures) > MAX_MEASURES:
        raise value.error(f"past the limit of {MAX_MEASURES} measures")
    return measures


def _kind(value: Value, known: Sequence[str]) -> str:
    """A user's function goes by its own name too."""
    name = value.text().rpartition(":")[2].strip()
    name = name if name in known else name.casefold().replace("-", "_").replace("fiber", "fibre")
    if name not in known:
        hint = kcd3s.suggestion(name, known)
        raise value.error(f"unknown measure {value.text()!r}{hint}; there are {', '.join(known)}")
    return name


def _measures(named: Named, own: OwnFunctions) -> Iterable[Measure]:
    if function := own.find(named.value, MEASURE):
        listed = variants_of_own(named, function, MEASURE)
        return [Measure(function.name, parameters=parameters) for parameters in listed]
    if (kind := _kind(named.value, list(MEASURES))) == "blocking":
        return _blocking(named.parameters)
    return [Measure(kind) for _ in variants(named, kind, ())]


def _blocking(value: Value | None) -> Iterator[Measure]:
    given = value.fields(["load", "cards", "requests"]) if value else {}
    loads = [USUAL_LOAD]
    if "load" in given:
        loads = [item.positive(kcd3s.MAX_LOAD) for item in given["load"].items()]
    cards = [USUAL_CARDS]
    if "cards" in given:
        cards = [item.whole(0, kcd3s.MAX_CARDS) for item in given["cards"].items()]
    requests = given["requests"].whole(1, MAX_REQUESTS) if "requests" in given else USUAL_REQUESTS
    return (Measure("blocking", load, count, requests) for count in cards for load in loads)


def read_stop_measures(value: Value, measures: Sequence[Measure]) -> tuple[str, ...]:
    if not measures:
        raise value.error("list them under the key measures too")
    kinds = list(dict.fromkeys(measure.kind for measure in measures))
    return tuple(dict.fromkeys(_kind(item, kinds) for item in value.items()))
