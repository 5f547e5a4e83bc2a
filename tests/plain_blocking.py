"""The simulation of blocking, in plain Python with its own random numbers."""

import heapq
import random


def blocking(reach, sites, load, cards, requests, seed=0):
    rng = random.Random(seed)
    everyone = list(reach)
    near = {site: set(reach[site]) for site in reach}
    equipped = [site for site in reach if site in sites]
    free = {v: cards // len(sites) + (i < cards % len(sites)) for i, v in enumerate(equipped)}
    busy = []
    now = 0.0
    blocked = 0
    for number in range(-10 * round(load), requests):
        now += rng.expovariate(load)
        while busy and busy[0][0] <= now:
            free[heapq.heappop(busy)[1]] += 1
        route = _route(near, free, *rng.sample(everyone, 2))
        blocked += route is None and number >= 0
        until = now + rng.expovariate(1)
        for site in route or ():
            free[site] -= 1
            heapq.heappush(busy, (until, site))
    return blocked / requests


def _route(near, free, s, t):
    if t in near[s]:
        return []
    unseen = {site for site, cards in free.items() if cards and site != s}
    layers = [near[s] & unseen]
    while layers[-1] and not layers[-1] & near[t]:
        unseen -= layers[-1]
        layers.append(set().union(*(near[v] for v in layers[-1])) & unseen)
    if not layers[-1]:
        return None
    route = [t]
    for layer in reversed(layers):
        route.append(max(sorted(layer & near[route[-1]]), key=free.get))
    return route[1:]
