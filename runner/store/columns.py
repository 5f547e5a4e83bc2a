"""The columns that depend on what a store was asked: its options, parameters, costs and cards.

The columns of options and parameters follow from a row's cell, algorithm and measure. So they are
filled in as a table is written, and older files can be given them at any time.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from runner.grid.cell import Cell, Pairs, is_number, shown
from runner.store import schema
from runner.store.manifest import Manifest

Types = dict[str, pa.DataType]
Record = Mapping[str, Any]


def _types(values: Iterable[tuple[str, Any]]) -> Types:
    """A column holds numbers where all its values are numbers, and else text."""
    by_name: dict[str, list[Any]] = {}
    for name, value in values:
        by_name.setdefault(name, []).extend([] if value is None else [value])
    return {name: _type(held) for name, held in by_name.items()}


def _type(values: list[Any]) -> pa.DataType:
    if not values or not all(map(is_number, values)):
        return pa.string()
    return pa.int64() if all(isinstance(x, int) for x in values) else pa.float64()


def _stored(name: str, value: Any, kind: pa.DataType) -> Any:
    return shown(name, value) if value is not None and kind == pa.string() else value


class Columns:
    def __init__(self, manifest: Manifest) -> None:
        self.cells = {cell.name: cell for plan in manifest.plans for cell in plan.cells}
        cells = self.cells.values()
        self._used = manifest.later_axes | {name for cell in cells for name in cell.quantities}
        self._used |= {"cost_bound"} if "cost" in self._used else set()
        self._of_cells = _types((x, cell.value_of(x)) for cell in cells for x in manifest.columns)
        # By the column that names them: each variant's parameters, and their types.
        self._variants = {"algorithm": manifest.variants, "measure": manifest.measure_variants}
        self._names = manifest.parameter_columns
        self._of_variants = {
            column: _types(pair for parameters in variants.values() for pair in parameters)
            for column, variants in self._variants.items()
        }

    @property
    def are_usual(self) -> bool:
        """Whether there are none but those that every store has."""
        return not (self._used or self._of_cells or any(self._of_variants.values()))

    def _unused(self, table: str) -> list[str]:
        return [name for name in schema.OPTIONAL[table] if name not in self._used]

    def fitted(self, table: str, cell: str, rows: pa.Table) -> pa.Table:
        """Rows of the samples or the measures of one cell, as they are stored."""
        rows = rows.drop_columns(self._unused(table))
        known: Cell | None = self.cells.get(cell)
        for name, kind in self._of_cells.items():
            value = _stored(name, known and known.value_of(name), kind)
            rows = rows.append_column(name, pa.repeat(pa.scalar(value, kind), len(rows)))
        for column in (x for x in self._variants if x in rows.column_names):
            variants: Mapping[str, Pairs] = self._variants[column]
            for name, kind in self._of_variants[column].items():
                values = [_stored(name, dict(x).get(name), kind) for x in variants.values()]
                which = pc.index_in(rows[column], pa.array(list(variants), pa.string()))
                rows = rows.append_column(
                    self._names[column, name], pa.array(values, kind).take(which)
                )
        return rows

    def types(self, table: str) -> list[tuple[str, str]]:
        """As ``schema.column_types`` gives them for a file that has all these columns."""
        return schema.types_in(self.fitted(table, "", schema.TABLES[table].empty_table()).schema)

    def completed(self, record: Record) -> dict[str, Any]:
        """A record with a cell's axes, given the parameters of its algorithm and its measure."""
        full = dict(record)
        full |= {x: _stored(x, record.get(x), kind) for x, kind in self._of_cells.items()}
        for column in (x for x in self._variants if x in record):
            parameters = dict(self._variants[column].get(record[column], ()))
            for name, kind in self._of_variants[column].items():
                full[self._names[column, name]] = _stored(name, parameters.get(name), kind)
        return full

    def summary(self, records: Sequence[Record]) -> pa.Table:
        """Each measure, and each of the cost and the cards, adds two columns."""
        fields = {x.name: x.type for x in schema.SUMMARY if x.name not in self._unused("summary")}
        fields |= self._of_cells
        for name, kind in self._of_variants["algorithm"].items():
            fields[self._names["algorithm", name]] = kind
        names = (name for record in records for name in record)
        fields |= {
            x: pa.float64() for x in names if x not in fields and x not in schema.SUMMARY.names
        }
        return pa.Table.from_pylist(list(map(self.completed, records)), pa.schema(fields))
