"""kcd3s status, report, merge and replay"""

from __future__ import annotations

from collections.abc import Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import kcd3s
from runner.cli import terminal
from runner.cli.arguments import MAP_SUFFIXES, check_output
from runner.cli.terminal import say, warn

if TYPE_CHECKING:
    from runner.driver.replay import Replay, Turn
    from runner.store.manifest import Manifest
    from runner.store.reader import Reader

MOST_SITES = 100  # are printed of one placement
Results = Annotated[str, typer.Argument(metavar="RESULTS", help="The --out of a kcd3s-run.")]


def _opened(results: str) -> tuple[Reader, Manifest]:
    from runner.store.notes import notes_on
    from runner.store.reader import Reader

    reader = Reader(results)
    manifest = reader.manifest()
    for note in notes_on(reader, manifest):
        warn(note)
    return reader, manifest


def status(results: Results) -> None:
    """Show each cell's state, count and interval, also while a run is going."""
    with terminal.reporting_errors():
        reader, manifest = _opened(results)
        accumulators = reader.accumulators(manifest, reader.stored())
        terminal.say_results(accumulators, reader.files.shown)


def report(results: Results) -> None:
    """Write RESULTS/report/: a page, figures as PDF, SVG and PNG, and tables as CSV and LaTeX."""
    with terminal.reporting_errors():
        from runner.report.build import write_report

        _opened(results)
        say(write_report(results))


def merge(
    stores: Annotated[
        list[str], typer.Argument(metavar="STORE...", help="Folders or s3:// URIs of results.")
    ],
    out: Annotated[str, typer.Option(metavar="STORE", help="The store to make, or to add to.")],
) -> None:
    """Join stores into one, which counts each sample once and can be resumed.

    The stores are left as they are. If it is cut short, the same command finishes it. The exit
    status is 2 if two stores mean different things by one name.
    """
    with terminal.reporting_errors():
        from runner.store import merging

        merged = merging.merge(stores, out, warn)
        terminal.say_results(merged.accumulators, merged.location)
        rows = f"{merged.added:,} rows added, {merged.repeated:,} there already"
        say(f"Results: {merged.location} ({rows})")
        if merged.differing:
            warn(
                f"warning: {merged.differing:,} of those gave other sites or measures in another "
                "store, and the first store's rows were kept. A time limit or another version "
                "can cause that, and so can a function that reads a data file or the clock."
            )


def replay(
    results: Results,
    cell: Annotated[str, typer.Option(metavar="NAME", help="The cell, as its rows name it.")],
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**63 - 1, help="The seed.")],
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="Run only this one.  [default: all]")
    ] = None,
    debug: Annotated[
        bool, typer.Option("--pdb", help="Open Python's debugger where an error is raised.")
    ] = False,
    map_file: Annotated[
        Path | None,
        typer.Option("--map", metavar="FILE", help="Draw the placement, an invalid one first."),
    ] = None,
    edited: Annotated[
        bool, typer.Option("--edited", help="Run your files as they are now, not as stored.")
    ] = False,
) -> None:
    """Run one sample again in this process, whether it was stored or failed.

    It runs the code that the store keeps, so use it only on a store that you trust. It writes
    nothing to the store. The exit status is 1 if the sample fails.
    """
    with terminal.reporting_errors():
        from runner.driver.replay import Replay

        check_output("--map", map_file, *MAP_SUFFIXES)
        sample = Replay(results, cell, seed, algorithm, edited=edited)
        for note in sample.notes:
            warn(note)
        say(f"{sample.cell.in_words}, seed {seed}")
        turns = []
        for turn in sample.turns():
            turns.append(turn)
            _tell(turn, sample.sites_of(turn), seed)
            if debug and turn.error:
                _debug(turn.error)
        if map_file:
            _draw(sample, turns, map_file)
    raise typer.Exit(terminal.FAILED if any(turn.error for turn in turns) else terminal.DONE)


def _tell(turn: Turn, sites: list[Hashable] | None, seed: int) -> None:
    from runner.sweep.failures import failure_of

    if turn.error:
        failure = failure_of(seed, turn.error)
        if failure.traceback:
            warn(failure.traceback.rstrip())
        say(f"{turn.algorithm} failed: {failure.error}")
    elif turn.sample:
        (result,) = turn.sample.results
        count = result.regenerators
        found = "infeasible" if count is None else kcd3s.counted(count, "regenerator")
        say(f"{turn.algorithm}: {found} in {result.seconds:.3g} s ({_against_the_store(turn)})")
    if sites is not None:
        say(f"  sites: {kcd3s.name_some(sites, MOST_SITES) or 'none'}")
    for measured in turn.sample.values if turn.sample else ():
        say(f"  {measured.measure.name}: {measured.value:.6g}")


def _against_the_store(turn: Turn) -> str:
    if turn.stored is None or turn.sample is None:
        return "not stored"
    (result,) = turn.sample.results
    if result.regenerators != turn.stored["regenerators"]:
        return f"the store has {turn.stored['regenerators']}"
    column = "site_names" if turn.stored["site_names"] else "sites"
    is_same = set(turn.stored[column] or ()) == set(getattr(result, column) or ())
    return "as stored" if is_same else "the store has other sites"


def _debug(error: Exception) -> None:
    import pdb

    from runner.sweep.failures import cause_of
    from runner.sweep.own_functions import OwnFunctionError

    if isinstance(cause := cause_of(error), OwnFunctionError):
        warn("note: it returned without an error, so there is nothing to stop at")
    else:
        pdb.post_mortem(cause.__traceback__)


def _draw(sample: Replay, turns: list[Turn], path: Path) -> None:
    for turn in sorted(turns, key=lambda turn: turn.error is None):
        if (sites := sample.sites_of(turn)) is not None:
            kcd3s.write_map(kcd3s.Evidence(sample.request.setting(), frozenset(sites)), path)
            warn(f"Map of {turn.algorithm}: {path}")
            return
    warn(f"note: no algorithm gave a placement, so {path} shows the network alone")
    kcd3s.write_map(kcd3s.Evidence(sample.request.setting(), frozenset()), path)
