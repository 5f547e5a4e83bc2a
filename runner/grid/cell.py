"""One point of a grid, and how its axes are shown."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import kcd3s
from kcd3s.options import ASKING, OPTIONS, rules

if TYPE_CHECKING:
    from runner.grid.stopping import Tally

# Each of these is a column only in the stores that use it.
LATER_AXES = ("min_gsnr_db", "transceiver", "mode", "generator")
AXES = ("network", "size", "degree", "k", "ti", "reach_km", *LATER_AXES)
DOAR_LESLIE = "doar_leslie"  # the generator of the cells that name none
DEFAULT_DEGREE = 3.0
Pairs = tuple[tuple[str, Any], ...]  # names with their values, by name


def plain(number: float) -> str:
    """3.0 as 3, and any other number in full."""
    return repr(number).removesuffix(".0")


def as_text(value: Any) -> str:
    """Of an axis or a parameter."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ",".join(value)
    return value if isinstance(value, str) else plain(value)


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_share(axis: str, value: Any) -> bool:
    """Whether this value of an option is a share, of a route's length or of the sites."""
    rule = OPTIONS[axis].rule if axis in OPTIONS else None
    return isinstance(rule, rules.Share | rules.Entries) and is_number(value)


def is_drawn(option: str, value: Any) -> bool:
    """Whether this value of an option is a share of the sites, which each seed draws anew."""
    return is_share(option, value) and isinstance(OPTIONS[option].rule, rules.Sites)


def shown(axis: str, value: Any) -> str:
    """For people, with shares in per cent."""
    return f"{100 * value:.10g}%" if is_share(axis, value) else as_text(value)


def pairs_of(values: Mapping[str, Any] | Iterable[Any]) -> Pairs:
    """From a mapping or from JSON, whose lists were tuples."""
    named = sorted(dict(values).items())
    return tuple((name, tuple(x) if isinstance(x, list) else x) for name, x in named)


def sort_key(value: Any) -> tuple[int, float, str]:
    """What is left out comes first, then numbers, then texts."""
    if value is None:
        return 0, 0, ""
    return (1, value, "") if is_number(value) else (2, 0, as_text(value))


@dataclass(frozen=True, slots=True)
class Cell:
    """A network has its own size and degree, and a ``digest`` of its content.

    ``asked`` has the options of ``place`` that are not left out, and ``parameters`` those of the
    generator, Doar-Leslie's ``alpha`` among them.
    """

    size: int
    degree: float
    k: int
    ti: int | None = None
    reach_km: float | None = None
    network: str | None = None
    digest: str | None = None
    min_gsnr_db: float | None = None
    transceiver: str | None = None
    mode: str | None = None
    generator: str | None = None  # the name of a user's function
    asked: Pairs = ()
    parameters: Pairs = ()
    # The rest does not tell two cells apart.
    tag: str = field(default="", compare=False)  # of the last two in its name; see ``baseline``
    tables: str = field(default="", compare=False)  # a digest of the files and sites that it names
    has_degree: bool = field(default=True, compare=False)  # false where the grid set none
    places: int = field(default=0, compare=False)  # a real network's sites and huts, if it has huts
    columns: tuple[str, ...] = field(default=(), compare=False)  # the options and parameters shown

    @property
    def reach(self) -> kcd3s.Reach:
        return kcd3s.Reach(self.ti, self.reach_km, self.min_gsnr_db, self.transceiver, self.mode)

    @property
    def is_doar_leslie(self) -> bool:
        return not self.digest and not self.generator

    @property
    def alpha(self) -> float:
        return float(dict(self.parameters).get("alpha", kcd3s.DEFAULT_ALPHA))

    @property
    def name(self) -> str:
        """Its identity and its partition. No text of the user's goes into it."""
        topology = f"net{self.digest}" if self.digest else f"n{self.size}-d{plain(self.degree)}"
        if self.generator:
            topology = f"gen{hashlib.sha256(self.generator.encode()).hexdigest()[:8]}-{topology}"
        reach = f"ti{self.ti}" if self.reach_km is None else f"km{plain(self.reach_km)}"
        reach = reach if self.min_gsnr_db is None else f"gsnr{plain(self.min_gsnr_db)}"
        reach = reach if self.mode is None else "mode"  # the digest tells which
        tag = f"-x{self.tag}" if self.tag else ""
        return f"{topology}-k{self.k}-{reach}{tag}".replace("+", "")

    @property
    def own_tag(self) -> str:
        return hashlib.sha256(json.dumps([self.asked, self.parameters]).encode()).hexdigest()[:12]

    @property
    def order(self) -> tuple[Any, ...]:
        reach = self.ti or 0, self.reach_km or 0, self.min_gsnr_db or 0, self.mode or ""
        more = [sort_key(self.value_of(name)) for name in self.columns]
        return (
            self.network or "",
            self.generator or "",
            self.size,
            self.degree,
            *reach,
            self.k,
            more,
        )

    @property
    def reading(self) -> tuple[Any, ...]:
        """Its network's name, and what else than lengths its digest covers."""
        return self.network, self.min_gsnr_db is not None, self.transceiver, self.mode

    def mean_places(self, seen: Tally) -> float:
        """The number of sites and huts, of which its counts are given as a share.

        A generator's huts differ from seed to seed, so they go by what the rows have ``seen``.
        """
        return self.places or (seen.mean if seen.samples else self.size)

    def asks(self, option: str) -> Any:
        """Its value, or None if it is left out."""
        return dict(self.asked).get(option)

    @property
    def quantities(self) -> tuple[str, ...]:
        """What its rows hold beside the count of sites."""
        is_priced = any(self.asks(option.name) for option in ASKING if option.sets_costs)
        return ("cost",) * is_priced + ("cards", "spare_cards") * bool(self.asks("demands"))

    def has_fixed_optimum(self, algorithm: str) -> bool:
        """Whether the algorithm proves its counts, and all seeds give the same instance."""
        if any(is_drawn(name, x) for name, x in self.asked):
            return False
        if algorithm == "all_sites":  # whose count is the size
            return True
        proves = algorithm in kcd3s.ALGORITHMS and kcd3s.ALGORITHMS[algorithm].claims_proof
        is_symmetric = self.degree in (2, self.size - 1) and not self.generator and not self.asked
        return proves and (self.digest is not None or is_symmetric)

    def value_of(self, name: str) -> Any:
        """Of an option or a generator's parameter; None if it is left out."""
        if name == "alpha" and self.is_doar_leslie:
            return self.alpha
        if name in OPTIONS and isinstance(OPTIONS[name].rule, rules.Flag):
            return bool(self.asks(name))
        return dict(self.asked + self.parameters).get(name)

    def axes(self) -> dict[str, Any]:
        """The value of each of its columns."""
        fixed = {axis: getattr(self, axis) for axis in AXES}
        return fixed | {name: self.value_of(name) for name in self.columns}

    def shown_axes(self) -> dict[str, Any]:
        """Without a degree that nobody chose: a real network's, or one that was never set."""
        is_chosen = self.is_doar_leslie or (self.generator and self.has_degree)
        return self.axes() if is_chosen else self.axes() | {"degree": None}

    @property
    def in_words(self) -> str:
        """Its axes, as in "size 30, degree 3, k 2, ti 3"."""
        axes = self.shown_axes() | ({"size": None} if self.network else {})
        given = ((name, x) for name, x in axes.items() if x is not None and x is not False)
        return ", ".join(f"{name} {shown(name, value)}" for name, value in given)

    def to_json(self) -> dict[str, Any]:
        values = {x.name: getattr(self, x.name) for x in fields(self) if x.name != "columns"}
        return {x.name: values[x.name] for x in fields(self) if values.get(x.name, ()) != x.default}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Cell:
        pairs = {name: pairs_of(data.get(name, ())) for name in ("asked", "parameters")}
        return cls(**{**data, **pairs})
