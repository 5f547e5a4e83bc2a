"""Who has a route to whom in one scenario, and who is then said to be cut off.

A failure parts pairs, and many sets of sites would account for those pairs. One rule picks the set,
from nothing but the routes, so that every implementation names the same sites.
"""

from __future__ import annotations

import abc

import numpy as np

from kcd3s.kernels.arrays import BitRows, Mask, mask
from kcd3s.kernels.basics.bits import to_mask


class Routes(abc.ABC):
    """The routes that one set of regenerators gives in one scenario. Use it before the next."""

    @abc.abstractmethod
    def partners(self, v: int) -> Mask:
        """Return the sites to which v has a route, itself included."""

    @abc.abstractmethod
    def best_served(self, among: Mask) -> Mask:
        """Return the most of these sites that one connected group of regenerators serves.

        Of equal groups, the one with the first regenerator counts. A group of huts alone does not.
        """

    @abc.abstractmethod
    def unharmed(self, v: int, pairs: BitRows, among: Mask, candidates: Mask) -> Mask:
        """Return candidates that, like v, are quickly seen to lack no route to those ``among``."""

    def lacking(self, v: int, pairs: BitRows, among: Mask) -> Mask:
        """Return those of the sites to which v requires a route, and has none."""
        return to_mask(pairs[v], len(among)) & among & ~self.partners(v)

    def cut_off(self, pairs: BitRows, among: Mask) -> Mask:
        """Return some of these terminals, without which the others have routes for their pairs.

        Those that the best group serves stay, unless another side is larger.
        """
        lost = self._lost_to(self.best_served(among), pairs, among)
        other_sides = lost.copy()
        while other_sides.any():
            v = int(other_sides.argmax())
            lacking = self.lacking(v, pairs, among)
            other_sides &= lacking
            if lacking.sum() < lost.sum():
                alone = mask(len(among))
                alone[v] = True
                lost = min(lost, self._lost_to(alone, pairs, among), key=np.count_nonzero)
        return lost

    def _lost_to(self, core: Mask, pairs: BitRows, among: Mask) -> Mask:
        """Keep the core, and then in order each terminal that lacks no route to those kept."""
        kept = among.copy()
        undecided = among & ~core
        is_looked_over = mask(len(among))
        while undecided.any():
            v = int(undecided.argmax())
            undecided[v] = False
            losers = self.lacking(v, pairs, kept)
            if (rivals := losers & core).any():  # v goes, and with it all that lack that route
                losers = self.lacking(int(rivals.argmax()), pairs, kept)
            elif not losers.any() and not is_looked_over[v]:
                is_looked_over |= self.partners(v)
                undecided &= ~self.unharmed(v, pairs, kept, undecided)
            kept &= ~losers
            undecided &= kept
        return among & ~kept
