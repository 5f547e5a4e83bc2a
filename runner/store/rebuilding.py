"""The topology and the request behind a stored sample, made again from the store alone."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc

import kcd3s
from runner.grid import asking
from runner.grid.cell import Cell
from runner.grid.huts import stored_sites, with_huts, with_huts_of_format_4
from runner.grid.plan import Instance, OwnFunction, Plan, function_of
from runner.store import tables
from runner.store.code import kept_code
from runner.store.files import StoreError
from runner.store.reader import Reader
from runner.sweep.loading import users_paths
from runner.sweep.own_functions import Own, OwnFunctionError, keeping_random_states
from runner.sweep.topology import generated

if TYPE_CHECKING:
    import networkx as nx


class StoredCell:
    """One cell of a store, with the plan that it ran under."""

    def __init__(self, results: str | os.PathLike[str], name: str, algorithm: str | None) -> None:
        self.reader = Reader(results)
        self.manifest = self.reader.manifest()
        found = {cell.name: (cell, plan) for plan in self.manifest.plans for cell in plan.cells}
        if name not in found:
            hint = kcd3s.suggestion(name, found) or f"; it has {kcd3s.name_some(found, 5)}"
            raise kcd3s.InputError(f"{self.reader.files.shown} has no cell {name!r}{hint}")
        self.cell: Cell = found[name][0]
        self.plan: Plan = found[name][1]
        # Up to format 3, each algorithm could have its own settings.
        if algorithm and function_of(algorithm) in self.manifest.identities and not self.cell.tag:
            self.cell = self.manifest.baseline([algorithm]).filled(self.cell)

    def rows(self, seed: int) -> dict[str, dict[str, Any]]:
        """Return a sample's rows by their algorithms."""
        rows = self.samples.filter(pc.field("seed") == seed)
        return {row["algorithm"]: row for row in rows.to_pylist()}

    @functools.cached_property
    def samples(self) -> pa.Table:
        return self.reader.whole("samples", self.reader.parts().get(self.cell.name, ()))

    def code(self, key: str) -> OwnFunction:
        """Return the stored function of an identity."""
        return kept_code(self.reader.files, key, self.manifest.identities[key])

    @property
    def generator(self) -> dict[str, OwnFunction]:
        """The user's generator by its name, if the cell has one."""
        name = self.cell.generator
        return {name: self.code(f"generator {name}")} if name else {}

    def network(self, seed: int) -> nx.Graph:
        if self.cell.digest:
            return self.reader.network(self.cell.digest)
        try:
            with keeping_random_states():
                return generated(self.cell, seed, Own(self.generator, users_paths())).network
        except OwnFunctionError as error:
            raise kcd3s.Kcd3sError(str(error)) from error

    def instance(self, network: nx.Graph) -> Instance:
        """Return the network with the tables that the cell asked with."""
        if self.cell.asks("hut_rule"):
            raise kcd3s.InputError(
                "that cell has the huts of version 0.1.0, which can no longer be asked for. "
                "rebuild_row still gives its topology and its sites"
            )
        return Instance(network, self._tables(network) if self.cell.tables else {})

    def _tables(self, network: nx.Graph) -> dict[str, Any]:
        name = tables.tables_name(self.cell.tables)
        if data := self.reader.files.read(name):
            try:
                return tables.decode(data)
            except (ValueError, TypeError, AttributeError) as error:
                raise self.reader.damaged(name, error, "Run the grid to restore it.") from error
        # Up to format 4 they were not kept. They will do if they still read the same from here.
        for reads_it_again in (False, True):  # its own demands and attributes were not kept either
            with contextlib.suppress(kcd3s.InputError):
                source = kcd3s.read_network(str(self.cell.network)) if reads_it_again else network
                digest, found = asking.read_tables(self.cell, source, Path(), [])
                if digest == self.cell.tables:
                    return found
        raise StoreError(
            f"{self.reader.files.describe(name)} is missing. Run the grid again to store the "
            "cell's demands, costs and chosen sites; no finished sample is computed twice."
        )


def _cell_of(results: str | os.PathLike[str], row: Mapping[str, Any]) -> StoredCell:
    if "cell" not in row:
        raise kcd3s.InputError("the row needs the column 'cell'")
    algorithm = row.get("algorithm")
    return StoredCell(results, str(row["cell"]), algorithm if isinstance(algorithm, str) else None)


def rebuild_row(
    results: str | os.PathLike[str], row: Mapping[str, Any]
) -> tuple[nx.Graph, nx.Graph, list[Hashable]]:
    """Rebuild the topology, the reach graph and the placement behind a stored row.

    For a cell with a user's generator, this runs the code that the store keeps. Do that only with a
    store that you trust.

    Args:
        results: The store's folder or ``s3://`` URI.
        row: A row of the samples or the measures, with the column ``cell``.

    Returns:
        The topology with its huts, its reach graph, and the row's sites by their labels.

    Raises:
        InputError: If the row's cell is not in the store.

    Examples:
        >>> row = load_results("results/quick").to_pylist()[-1]  # doctest: +SKIP
        >>> topology, reach, sites = rebuild_row("results/quick", row)  # doctest: +SKIP
    """
    stored = _cell_of(results, row)
    cell = stored.cell
    network = stored.network(int(row.get("seed", 0)) if cell.digest else int(row["seed"]))
    sites = _listed(row, "sites") or []
    if not cell.asks("huts_km"):
        sites = stored_sites(cell, network, sites, None)
    else:
        whole = _whole(stored, row)
        sites = sites and stored_sites(cell, network, sites, _listed(whole, "site_names"))
        count = whole["regenerators"]
        is_earlier = count and whole["fraction_3r"] == count / cell.size  # which left the huts out
        network = with_huts_of_format_4(cell, network) if is_earlier else with_huts(cell, network)
    return network, kcd3s.reach_graph(network, **vars(cell.reach)), sites


def rebuild_request(results: str | os.PathLike[str], row: Mapping[str, Any]) -> kcd3s.Request:
    """Rebuild all that one sample asked, with the sites that were drawn for it.

    For a cell with a user's generator, this runs the code that the store keeps. Do that only with a
    store that you trust.

    Args:
        results: The store's folder or ``s3://`` URI.
        row: A row of the samples, of the measures or of ``failures.json``. Its ``cell`` and its
            ``seed`` are enough.

    Returns:
        The request that the sample's algorithms were given.

    Raises:
        InputError: If the row's cell is not in the store.

    Examples:
        >>> row = load_results("results/quick").to_pylist()[-1]  # doctest: +SKIP
        >>> sites = rebuild_row("results/quick", row)[2]  # doctest: +SKIP
        >>> rebuild_request("results/quick", row).examine(sites).breach  # doctest: +SKIP
    """
    stored = _cell_of(results, row)
    if "seed" not in row:
        raise kcd3s.InputError("the row needs the column 'seed'")
    seed = int(row["seed"])
    return asking.request_of(stored.cell, seed, stored.instance(stored.network(seed)))


def _whole(stored: StoredCell, row: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the row with the columns that tell its huts, which the user may have left out."""
    if all(column in row for column in ("site_names", "regenerators", "fraction_3r")):
        return row
    found = stored.rows(int(row["seed"])) if "seed" in row else {}
    if row.get("algorithm") not in found:
        raise kcd3s.InputError("a row with huts needs the columns 'seed' and 'algorithm'")
    return found[row["algorithm"]] | dict(row)


def _listed(row: Mapping[str, Any], column: str) -> list[Any] | None:
    """Return a list in a row, whichever library read it. pandas gives arrays, and NaN for null."""
    return list(value) if isinstance(value := row.get(column), Iterable) else None
