"""How many lightpaths a route needs, by breadth-first search on bitsets."""

from __future__ import annotations

import numpy as np

from kcd3s.kernels.arrays import BitRows, Bits, Ints, ShortRows
from kcd3s.kernels.basics.bits import assign, lowest_site, unite
from kcd3s.kernels.jit import kernel

NO_ROUTE = 30_000  # lightpaths: more than any route has, and two of them still fit 16 bits


@kernel
def count_hops(near: BitRows, members: Bits, sources: Ints, hops: ShortRows, room: BitRows) -> None:
    """Row i of ``hops`` becomes the fewest lightpaths from source i to each site."""
    seen = room[0]
    layer = room[1]
    onward = room[2]
    for i, source in enumerate(sources):
        row = hops[i]
        for v in range(len(row)):
            row[v] = NO_ROUTE
        assign(seen, near[source])
        assign(layer, seen)
        depth = 1
        relays = True
        while relays:
            relays = False
            assign(onward, seen)
            for w in range(len(layer)):
                word = layer[w]
                while word:
                    v = lowest_site(w, word)
                    row[v] = depth
                    if members[w] & word & ~(word - np.uint64(1)):
                        unite(onward, near[v])
                        relays = True
                    word &= word - np.uint64(1)
            for w in range(len(layer)):
                layer[w] = onward[w] & ~seen[w]
            assign(seen, onward)
            depth += 1
        row[source] = 0
