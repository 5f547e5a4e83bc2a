"""How good optimize gets in ten seconds."""

import networkx as nx

import kcd3s
from tests import plain
from tests.bench import cases
from tests.bench.measuring import against, timed


def solved(instances):
    for case in instances:
        feasible = kcd3s.is_feasible(case.reach, case.k)
        assert "best" not in case.known or feasible == (case.known["best"] != "infeasible")
        if feasible:
            found, seconds = timed(kcd3s.optimize, case.reach, case.k, time_limit=10)
            assert plain.is_kcd3s(case.reach, found.sites, case.k)
            assert found.bound <= int(case.known.get("best", found.size))
            yield case, found, seconds


def row(case, found, seconds):
    answer = {"size": found.size, "bound": found.bound, "seconds": f"{seconds:.1f}"}
    return {"case": case.name, "k": case.k, "known": case.known.get("best", "-")} | answer


def conclusions(results):
    yield f"{sum(found.proved for _, found, _ in results)} of {len(results)} proved"
    yield f"the longest took {max(seconds for *_, seconds in results):.2f} s"
    if known := [
        (int(c.known["best"]), found.size) for c, found, _ in results if "best" in c.known
    ]:
        worse, better = sum(a < b for a, b in known), sum(a > b for a, b in known)
        yield f"{better} better than the best known, {worse} worse {against('0 worse', not worse)}"


def generated(data):
    """optimize on Doar-Leslie graphs; the rows are those that took over 2 s"""
    results = list(solved(cases.generated(data)))
    yield from (row(*result) for result in results if result[2] > 2)
    yield from conclusions(results)
    wanted = 53 if data else 54
    yield against(f"{wanted} proved", sum(found.proved for _, found, _ in results) >= wanted)


def real(data):
    """optimize on the feasible cases of real networks; the rows are those that took over 1 s"""
    results = list(solved(cases.real(data)))
    yield from (row(*result) for result in results if result[2] > 1)
    yield from conclusions(results)
    if data:
        kept = all(found.proved for case, found, _ in results if case.known["best_proved"] == "yes")
        yield against("every proved case proved", kept)


def mcds(data):
    """optimize on minimum connected dominating sets, beside networkx"""
    results = list(solved(cases.mcds(data)))
    for result in results:
        yield row(*result) | {"networkx": len(nx.connected_dominating_set(result[0].reach))}
    yield from conclusions(results)


def geometric(_data):
    """optimize at k 1 where reach is in km"""
    places = (("200/0", 300), ("250/1", 300), ("400/1", 350), ("500/1", 400))
    for name, km in places:
        reach = kcd3s.reach_graph(kcd3s.read_network(f"gabriel/{name}"), km=km)
        yield row(*next(solved([cases.Case(f"gabriel/{name} {km} km", reach, 1, {})])))


def published(data):
    """optimize on the instances of Buchanan et al. (2015); the rows are those that took over 2 s"""
    if not data:
        yield "needs --data"
        return
    results = list(solved(cases.published(data)))
    for result in (result for result in results if result[2] > 2):
        yield row(*result) | {"published seconds": result[0].known["published_seconds"]}
    yield from conclusions(results)
    yield against("76 proved", sum(found.proved for _, found, _ in results) >= 76)
    quick = sum(float(case.known["published_seconds"]) <= 10 for case, *_ in results)
    yield f"the published times are within 10 s for {quick}"
