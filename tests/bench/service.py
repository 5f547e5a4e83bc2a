"""Best effort, terminals and huts on real networks."""

import kcd3s
from tests import reference
from tests.bench.measuring import against, timed


def with_lengths():
    names = kcd3s.packaged_networks("topozoo/") + kcd3s.packaged_networks("sndlib/")
    networks = map(kcd3s.read_network, names)
    return [network for network in networks if kcd3s.overview(network).total_km is not None]


def best_effort(data):
    """every Topology Zoo and SNDlib network with lengths: k 2, best effort, surviving fibre cuts"""
    networks = with_lengths()
    for huts_km in (None, 80):
        for km in (600, 1500, 2500):
            asked = {"km": km, "best_effort": True, "survive": "fibre", "huts_km": huts_km}
            runs = [timed(kcd3s.place, network, 2, **asked) for network in networks]
            valid = sum(
                kcd3s.verify(network, plan.sites, 2, **asked) is None
                for network, (plan, _) in zip(networks, runs, strict=True)
            )
            row = {"km": km, "huts": huts_km or "-", "networks": len(networks), "verified": valid}
            row["proved"] = sum(plan.proved for plan, _ in runs)
            row["widest gap"] = max((x.size - x.bound, f"of {x.size}") for x, _ in runs)
            shares = (x.size / x.bound - 1 for x, _ in runs if x.bound)
            row["worst share"] = f"{max(shares):.1%}"
            yield row | {"slowest": f"{max(seconds for _, seconds in runs):.1f} s"}
    if data:
        yield from owed(data)


def owed(data):
    cases = [case for case in reference.owed_cases(data) if not case[0]["huts_km"]]
    runs = [(row, *timed(kcd3s.place, network, **options)) for row, network, options in cases]
    proved = sum(plan.proved for _, plan, _ in runs)
    missed = sum(row["best"] not in ("", str(plan.size)) for row, plan, _ in runs)
    met = against("all but 3 proved, none missed", proved >= len(runs) - 3 and not missed)
    slowest = max(seconds for *_, seconds in runs)
    yield f"reference: {proved} of {len(runs)} proved, the slowest in {slowest:.1f} s {met}"
