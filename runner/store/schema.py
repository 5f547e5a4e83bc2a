"""The columns of the stored tables, and their encoding as Parquet."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from runner.grid.plan import LATER_AXES, Cell
from runner.sweep.records import Sample

_PAPER_AXES = [
    ("size", pa.int64()),
    ("degree", pa.float64()),
    ("k", pa.int64()),
    ("ti", pa.int64()),
]
_NETWORK_AXES = [("network", pa.string()), ("reach_km", pa.float64())]
_LATER_AXES = [
    (axis, pa.float64() if axis == "min_gsnr_db" else pa.string()) for axis in LATER_AXES
]

# The only partition key, `cell`, is text. pandas would read a numeric key as a category.
SAMPLES = pa.schema([
    *_PAPER_AXES,
    ("seed", pa.int64()),
    ("algorithm", pa.string()),
    ("status", pa.string()),
    ("regenerators", pa.int64()),
    ("fraction_3r", pa.float64()),
    ("sites", pa.list_(pa.int32())),
    ("proved", pa.bool_()),
    ("reach_degree", pa.float64()),
    ("seconds", pa.float64()),
    ("bound", pa.int64()),
    ("timed_out", pa.bool_()),
    *_NETWORK_AXES,
    ("site_names", pa.list_(pa.string())),
    *_LATER_AXES,
])  # fmt: skip

SUMMARY = pa.schema([
    *_PAPER_AXES,
    ("algorithm", pa.string()),
    ("state", pa.string()),
    ("samples", pa.int64()),
    ("infeasible", pa.int64()),
    ("mean", pa.float64()),
    ("half_width", pa.float64()),
    ("unproved", pa.int64()),
    ("timed_out", pa.int64()),
    ("confidence", pa.float64()),
    *_NETWORK_AXES,
    ("cell", pa.string()),
    *_LATER_AXES,
])  # fmt: skip

MEASURES = pa.schema([
    *_PAPER_AXES,
    *_NETWORK_AXES,
    ("seed", pa.int64()),
    ("algorithm", pa.string()),
    ("measure", pa.string()),
    ("value", pa.float64()),
    ("load", pa.float64()),
    ("cards", pa.int64()),
    *_LATER_AXES,
])  # fmt: skip

TABLES = {"samples": SAMPLES, "measures": MEASURES}  # each is a folder, with one for each cell

VERSIONS = pa.schema([
    ("cell", pa.string()),
    ("seed", pa.int64()),
    ("algorithm", pa.string()),
    ("version", pa.int64()),
])  # fmt: skip


def sample_rows(cell: Cell, samples: Sequence[Sample], names: Sequence[str] | None) -> pa.Table:
    """One row per sample and algorithm. ``names`` are those of a real network's sites."""
    results = [result for sample in samples for result in sample.results]
    if not results:
        return SAMPLES.empty_table()
    columns = dict(zip(results[0]._fields, zip(*results, strict=True), strict=True))
    counts = columns["regenerators"]
    derived = {
        "seed": [sample.seed for sample in samples for _ in sample.results],
        "reach_degree": [sample.reach_degree for sample in samples for _ in sample.results],
        "status": ["infeasible" if count is None else "ok" for count in counts],
        "fraction_3r": [None if count is None else count / cell.size for count in counts],
        "site_names": [
            [names[v] for v in s] if names and s is not None else None for s in columns["sites"]
        ],
    }
    constant = {axis: [value] * len(results) for axis, value in cell.axes().items()}
    return pa.Table.from_pydict({**columns, **derived, **constant}, SAMPLES)


def measure_rows(cell: Cell, samples: Sequence[Sample]) -> pa.Table:
    rows = [
        {"seed": sample.seed, "algorithm": algorithm, "measure": measure.name, "value": value}
        | {"load": measure.load, "cards": measure.cards}
        for sample in samples
        for algorithm, measure, value in sample.values
    ]
    axes = cell.axes()
    return pa.Table.from_pylist([row | axes for row in rows], MEASURES)


def summary_rows(rows: Sequence[Mapping[str, Any]]) -> pa.Table:
    """Each measure adds two columns."""
    names = dict.fromkeys(name for row in rows for name in row)
    added = [pa.field(name, pa.float64()) for name in names if name not in SUMMARY.names]
    return pa.Table.from_pylist(rows, pa.schema([*SUMMARY, *added]))


def fitted(table: pa.Table, later_axes: Collection[str]) -> pa.Table:
    """With only these of the later axes."""
    return table.drop_columns([axis for axis in LATER_AXES if axis not in later_axes])


def has_columns(data: bytes, names: Collection[str]) -> bool:
    return set(names) <= set(pq.read_schema(pa.BufferReader(data)).names)


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True, store_schema=False)
    return bytes(sink.getvalue())


def decode(data: bytes, schema: pa.Schema) -> pa.Table:
    """Raises ValueError, OSError or an Arrow error if the file is damaged or something else."""
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    table = file.read(use_threads=False)
    for axis in LATER_AXES:
        if axis not in table.schema.names and schema.get_field_index(axis) <= table.num_columns:
            field = schema.field(axis)
            table = table.add_column(
                schema.get_field_index(axis), field, pa.nulls(len(table), field.type)
            )
    if table.schema.names != schema.names or table.num_rows != file.metadata.num_rows:
        raise ValueError("it does not have the expected columns and rows")
    return table if table.schema.equals(schema) else table.cast(schema)
