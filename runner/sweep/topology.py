"""The network of one sample."""

from __future__ import annotations

import kcd3s
from runner.grid.cell import Cell
from runner.grid.plan import Instance
from runner.sweep.own_functions import Own


def generated(cell: Cell, seed: int, own: Own) -> Instance:
    """For a cell without a real network."""
    if cell.generator:
        return Instance(own.generate(cell, seed), {})
    return Instance(kcd3s.doar_leslie(cell.size, cell.degree, seed, alpha=cell.alpha), {})
