"""Sites' names, as files hold them and as people type them."""

from __future__ import annotations

import collections
import fnmatch
import functools
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from kcd3s.errors import InputError, name_some, suggestion

# The attributes of sites to which kcd3s gives a meaning. A file's own cannot take their place.
OWN_ATTRIBUTES = frozenset({"label", "pos", "junction", "hut", "site_cost", "uids", "folders"})
_PATTERN = re.compile("[*?=]")
_BETWEEN_ENDS = re.compile(" ?(?:<->|--|[-–—/:>~]) ?")


def clean_name(name: object) -> str:
    """A site's name without stray spaces, in one Unicode form; 7.0 from a spreadsheet is 7."""
    if type(name) is str and name.isascii():  # as nearly all are
        return " ".join(name.split())
    if isinstance(name, float) and name.is_integer():
        name = int(name)
    text = re.sub("[\u200b\ufeff\ud800-\udfff]", "", "" if name is None else str(name))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def plain_name(name: str) -> str:
    """What spellings of one name share: they may differ in case, width or a final full stop."""
    plain = unicodedata.normalize("NFKC", name).casefold().removesuffix(".").rstrip()
    return re.sub(r"^([0-9]+)\.0+$", r"\1", plain)


def _matcher(pattern: str) -> Callable[[object], bool]:
    """In a pattern, * stands for any text and ? for one letter. Brackets are only brackets."""
    glob = clean_name(pattern).casefold().replace("[", "[[]")
    compiled = re.compile(fnmatch.translate(glob))
    return lambda value: bool(compiled.match(clean_name(value).casefold()))


def _values(site: Hashable, about: Mapping[Any, Any], field: str) -> list[object]:
    """A site's values for a field. Its layer is any of the folders in which it lies."""
    values = [x for name, x in about.items() if plain_name(str(name)) == field]
    if field == "name":
        values += [site, about.get("label", site)]
    return [*values, *about.get("folders", ())] if field == "layer" else values


class SiteFinder:
    """``find_site`` for many names."""

    def __init__(self, network: nx.Graph) -> None:
        self.network = network

    @functools.cached_property
    def _by_plain_name(self) -> dict[str, list[Hashable]]:
        sites = collections.defaultdict(list)
        for site, label in self.network.nodes(data="label"):
            for name in {plain_name(str(site)), plain_name(str(label or site))}:
                sites[name].append(site)
        return sites

    def site(self, name: object) -> Hashable:
        name = clean_name(name)
        if name in self.network:
            return name
        found = self._by_plain_name.get(plain_name(name), [])
        if len(found) > 1:
            raise InputError(f"several sites are called {name!r}; choose from {name_some(found)}")
        if not found:
            raise InputError(f"there is no site {name!r}{suggestion(name, map(str, self.network))}")
        return found[0]

    def knows(self, name: object) -> bool:
        return plain_name(clean_name(name)) in self._by_plain_name

    def sites(self, entry: Hashable) -> list[Hashable]:
        """Those of one entry: a label, a name, a pattern, or several with commas between them."""
        if entry in self.network:
            return [entry]
        if not isinstance(entry, str):
            raise InputError(f"not in the graph: {entry!r}")
        is_pattern = bool(_PATTERN.search(entry))
        if self.knows(entry) or not (is_pattern or "," in entry):
            return [self.site(entry)]
        if is_pattern and (found := self._matching(entry)):
            return found
        if "," not in entry:
            raise self._no_match(entry)
        return [site for part in entry.split(",") if part.strip() for site in self.sites(part)]

    def _matching(self, entry: str) -> list[Hashable]:
        """A hut is made, not drawn, so only a pattern with its "@" means one."""
        field, is_on_a_field, pattern = entry.partition("=")
        matches = _matcher(pattern if is_on_a_field else entry)
        found = []
        for site, about in self.network.nodes.items():
            values = _values(site, about, plain_name(field.strip()) if is_on_a_field else "name")
            if any(map(matches, values)) and ("hut" not in about or "@" in entry):
                found.append(site)
        return found

    def _no_match(self, entry: str) -> InputError:
        field, is_on_a_field, _ = entry.partition("=")
        sites = self.network.nodes.items()
        values = {
            str(x) for site, about in sites for x in _values(site, about, plain_name(field.strip()))
        }
        fields = {name for _, about in sites for name in about} - OWN_ATTRIBUTES
        hint = ""
        if is_on_a_field and values:
            hint = f"; its {field} is one of {name_some(values, 12)}"
        elif is_on_a_field:
            hint = f"; the sites' fields are {name_some({'name', *fields}, 20)}"
        return InputError(f"no site matches {entry!r}{hint}")

    def linked(self, one: str, other: str) -> tuple[Hashable, Hashable]:
        u, v = self.site(one), self.site(other)
        if not self.network.has_edge(u, v) and not self.network.has_edge(v, u):
            raise InputError(f"there is no link {u} - {v}")
        return u, v

    def link(self, name: str) -> tuple[Hashable, Hashable]:
        marks = _BETWEEN_ENDS.finditer(name[:400])  # a site's name may hold one too
        splits = [(name[: mark.start()], name[mark.end() :]) for mark in marks]
        if not splits:
            raise InputError(f"expected a link such as 'A - B', not {name[:80]!r}")
        return self.linked(*max(splits, key=lambda ends: sum(map(self.knows, ends))))


def find_site(network: nx.Graph, name: str) -> Hashable:
    """Find a site by its name, in any letter case.

    Args:
        network: The network that has the site.
        name: Its name. The exact spelling matters only where it tells two sites apart.

    Returns:
        The site's label in the graph.

    Raises:
        InputError: If no site has that name, or several have.

    Examples:
        >>> find_site(kcd3s.read_network("sndlib/polska"), "GDANSK")
        'Gdansk'
    """
    return SiteFinder(network).site(name)


def select_sites(network: nx.Graph, entries: Iterable[Hashable]) -> list[Hashable]:
    """The sites that these labels, names and patterns stand for, each once."""
    finder = SiteFinder(network)
    entries = [entries] if isinstance(entries, str) else entries
    return list(dict.fromkeys(site for entry in entries for site in finder.sites(entry)))


def find_link(network: nx.Graph, name: str) -> tuple[Hashable, Hashable]:
    """The ends of a link that is written as "A - B", "A:B" or the like."""
    return SiteFinder(network).link(name)
