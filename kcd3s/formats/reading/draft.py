"""What a format has read so far."""

from __future__ import annotations

import enum
import itertools
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

from kcd3s.errors import InputError
from kcd3s.formats.reading.geography import Point, on_earth
from kcd3s.formats.reading.headers import key
from kcd3s.formats.reading.quantities import number
from kcd3s.formats.reading.source import Source
from kcd3s.limits import MAX_LINKS, MAX_SITES
from kcd3s.networks.names import OWN_ATTRIBUTES, clean_name

LONGITUDE = ("longitude", "lon", "lng", "long")
LATITUDE = ("latitude", "lat")
_NAMES_AND_POSITIONS = {"id", "name", "label", "x", "y", *LONGITUDE, *LATITUDE}


class Way(enum.Enum):
    """What the file says of a link's direction."""

    BOTH = enum.auto()
    ONE = enum.auto()
    UNSAID = enum.auto()  # as in a table: both, unless it lists the way back as well


class Link(NamedTuple):
    u: Hashable
    v: Hashable
    km: float | None
    where: str
    way: Way = Way.UNSAID
    gsnr_db: float | None = None
    drawn_km: float = 0.0  # a length from its ends' positions is no shorter than this
    route: tuple[Point, ...] = ()


class Draft:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.as_stored = False  # kcd3s wrote it, so nothing in it is in doubt
        self.labels: dict[Hashable, str] = {}
        self.degrees: dict[Hashable, Point] = {}  # longitude and latitude
        self.pixels: dict[Hashable, Point] = {}  # good for drawing only
        self.unplaced: list[str] = []  # the sites whose coordinates are no numbers
        self.links: list[Link] = []
        self.named_by_links = False  # so that two spellings may be one site
        self.about: dict[str, Any] = {}  # more attributes of the network
        self.site_attributes: dict[Hashable, dict[str, Any]] = {}  # the file's own
        self.site_extras: dict[Hashable, dict[str, Any]] = {}
        self.link_extras: dict[tuple[Hashable, Hashable], dict[str, Any]] = {}  # by their ends

    def add_site(self, site: Hashable, attributes: Mapping[str, Any], where: str = "") -> None:
        """A site with its name and position under any of their usual attribute names."""
        if site in self.labels:
            raise self.source.error(f"site {site!r} is defined twice", where)
        if len(self.labels) == MAX_SITES:
            raise self.source.error(f"past the limit of {MAX_SITES:,} sites")
        if not (name := clean_name(site)) and not attributes:
            raise self.source.error("a site has no name", where)
        self.labels[site] = name
        if attributes:
            self.describe_site(site, attributes)
        if not self.labels[site]:
            raise self.source.error("a site has no name", where)

    def describe_site(self, site: Hashable, attributes: Mapping[str, Any]) -> None:
        given = {key(name): value for name, value in attributes.items()}
        self.source.layout.seen_of_sites.update(dict.fromkeys(map(str, attributes)))
        for role, usual in (("name", "label"), ("longitude",) * 2, ("latitude",) * 2):
            if (chosen := self.source.columns.get(role)) and key(chosen) in given:
                given[usual] = given[key(chosen)]
        self.keep_attributes(site, attributes)
        label = clean_name(given.get("label")) or clean_name(given.get("name"))
        self.labels[site] = label or self.labels[site]

        def point(*names: tuple[str, ...]) -> Point | None:
            values = (next((given[n] for n in choice if n in given), None) for choice in names)
            try:
                x, y = (number(self.source, value, "coordinate", "") for value in values)
            except InputError:
                self.unplaced.append(self.labels[site])
                return None
            return None if x is None or y is None else (x, y)

        if found := point(LONGITUDE, LATITUDE):
            self.pixels.pop(site, None)
            (self.degrees if on_earth(found) else self.pixels)[site] = found
        elif found := point(("x",), ("y",)):
            self.pixels[site] = found

    def keep_attributes(
        self, site: Hashable, attributes: Mapping[str, Any], layers: tuple[str, ...] = ()
    ) -> None:
        """Those by which a user may choose sites. ``layers`` has the outermost first."""
        kept: dict[str, Any] = {
            name: value
            for name, value in attributes.items()
            if isinstance(name, str)
            and isinstance(value, str | int | float)
            and value != ""
            and name not in OWN_ATTRIBUTES
            and key(name) not in _NAMES_AND_POSITIONS
        }
        if layers:
            kept.setdefault("layer", layers[-1])  # a field of that name is the user's own word
            kept["folders"] = layers
        if kept:
            self.site_attributes.setdefault(site, {}).update(kept)

    def add_link(self, link: Link) -> None:
        for end in (link.u, link.v):
            if end not in self.labels:
                raise self.source.error(f"the link names an unknown site, {end!r}", link.where)
        if link.km is not None and link.km < 0:
            raise self.source.error(f"the length {link.km:g} is negative", link.where)
        if len(self.links) == MAX_LINKS:
            raise self.source.error(f"past the limit of {MAX_LINKS:,} links")
        self.links.append(link)

    def add_named_link(self, link: Link) -> None:
        """For formats in which links are all there is."""
        self.named_by_links = True
        for end in (link.u, link.v):
            if end not in self.labels:
                self.add_site(end, {}, link.where)
        self.add_link(link)

    def add_named_links(self, links: list[Link]) -> None:
        """The same for many at once."""
        self.named_by_links = True
        first_at = {}
        for link in reversed(links):
            first_at[link.u] = first_at[link.v] = link
        for end in dict.fromkeys(itertools.chain.from_iterable(link[:2] for link in links)):
            if end not in self.labels:
                self.add_site(end, {}, first_at[end].where)
        self.add_links(links)

    def add_links(self, links: list[Link]) -> None:
        """Between sites that it has. Only those that may be at fault are added one by one."""
        if len(self.links) + len(links) > MAX_LINKS or any((x.km or 0) < 0 for x in links):
            for link in links:
                self.add_link(link)
        else:
            self.links += links

    def demote_to_pixels(self) -> None:
        self.pixels |= self.degrees
        self.degrees = {}

    def drop_lengths(self, why: str) -> None:
        self.source.note(f"{why}, and are not used")
        self.source.layout.drop_length()
        self.links = [link._replace(km=None) for link in self.links]
