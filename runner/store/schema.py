"""The columns of the stored tables, and their encoding as Parquet."""

from __future__ import annotations

from collections.abc import Sequence

import pyarrow as pa
import pyarrow.parquet as pq

from runner.grid.cell import AXES, LATER_AXES, Cell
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
    ("cost", pa.float64()),
    ("cost_bound", pa.float64()),
    ("cards", pa.int64()),
    ("spare_cards", pa.int64()),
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

# These columns, at the end of their table, are only in the stores that use them.
OPTIONAL = {
    "samples": (*LATER_AXES, "cost", "cost_bound", "cards", "spare_cards"),
    "measures": LATER_AXES,
    "summary": LATER_AXES,
}
TABLES = {"samples": SAMPLES, "measures": MEASURES}  # each is a folder, with one for each cell

VERSIONS = pa.schema([
    ("cell", pa.string()),
    ("seed", pa.int64()),
    ("algorithm", pa.string()),
    ("version", pa.int64()),
])  # fmt: skip


def sample_rows(cell: Cell, samples: Sequence[Sample]) -> pa.Table:
    """One row per sample and algorithm."""
    results = [result for sample in samples for result in sample.results]
    if not results:
        return SAMPLES.empty_table()
    columns = dict(zip(results[0]._fields, zip(*results, strict=True), strict=True))
    counts = columns["regenerators"]
    places = [sample.places or cell.size for sample in samples for _ in sample.results]
    derived = {
        "seed": [sample.seed for sample in samples for _ in sample.results],
        "reach_degree": [sample.reach_degree for sample in samples for _ in sample.results],
        "status": ["infeasible" if count is None else "ok" for count in counts],
        "fraction_3r": [None if x is None else x / n for x, n in zip(counts, places, strict=True)],
    }
    constant = {axis: [getattr(cell, axis)] * len(results) for axis in AXES}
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


def column_types(data: bytes) -> list[tuple[str, str]]:
    """Of a file, without reading its rows."""
    return types_in(pq.read_schema(pa.BufferReader(data)))


def types_in(schema: pa.Schema) -> list[tuple[str, str]]:
    """Parquet gives the items of a list another name, so only their kind is compared."""
    return [(x.name, "list" if pa.types.is_list(x.type) else str(x.type)) for x in schema]


def encode(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", write_page_checksum=True, store_schema=False)
    return bytes(sink.getvalue())


def decode(data: bytes, name: str) -> pa.Table:
    """With all the columns of ``TABLES[name]``, and without those of options and parameters.

    Raises ValueError, OSError or an Arrow error if the file is damaged or something else.
    """
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    table = file.read(use_threads=False)
    schema = TABLES[name]
    held = set(table.schema.names)
    if set(schema.names) - held - set(OPTIONAL[name]) or len(table) != file.metadata.num_rows:
        raise ValueError("it does not have the expected columns and rows")
    columns = [table[x.name] if x.name in held else pa.nulls(len(table), x.type) for x in schema]
    return pa.table(columns, schema.names).cast(schema)
