"""Benchmarks: python -m tests.bench [--data FOLDER] [NAME ...]"""

import argparse
import platform
from pathlib import Path

import kcd3s
from kcd3s.presenting.writing import table
from tests.bench import (
    blocking,
    coverage,
    driver,
    first_start,
    guarantees,
    inputs,
    maps,
    optimum,
    processes,
    rlp,
    service,
    solvers,
    sweeps,
    traffic,
)
from tests.commands import SCRIPTS, call

BENCHMARKS = {
    "sample": solvers.sample,
    "bound": solvers.bound,
    "heuristics": solvers.heuristics,
    "generated": optimum.generated,
    "real": optimum.real,
    "mcds": optimum.mcds,
    "geometric": optimum.geometric,
    "published": optimum.published,
    "rlp": rlp.rlp,
    "guarantees": guarantees.guarantees,
    "survival": guarantees.survival,
    "best_effort": service.best_effort,
    "cards": traffic.cards,
    "spares": traffic.spares,
    "detailed_maps": maps.detailed_maps,
    "blocking": blocking.blocking,
    "gsnr": inputs.gsnr,
    "reading": inputs.reading,
    "long_tables": inputs.long_tables,
    "large_files": inputs.large_files,
    "scale": processes.scale,
    "largest": processes.largest,
    "limits": processes.limits,
    "place": processes.place,
    "first_start": first_start.first_start,
    "paper": sweeps.paper,
    "no_workers": sweeps.no_workers,
    "utilisation": sweeps.utilisation,
    "driver": driver.driver,
    "coverage": coverage.coverage,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder that holds reference/*.csv")
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    options = parser.parse_args()
    if unknown := set(options.names) - set(BENCHMARKS):
        parser.error(f"there is no {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    if options.data and not (options.data / "reference/generated.csv").is_file():
        parser.error(f"{options.data} holds no reference/generated.csv")
    print(f"kcd3s {kcd3s.__version__}, Python {platform.python_version()}, {platform.machine()}")
    call(SCRIPTS / "kcd3s", "compile")
    for algorithm in kcd3s.ALGORITHMS.values():
        algorithm.load()
    kcd3s.resolve_solver("scip")
    for name in options.names or BENCHMARKS:
        print(f"\n== {name}: {BENCHMARKS[name].__doc__}", flush=True)
        lines = list(BENCHMARKS[name](options.data))
        rows = [line for line in lines if isinstance(line, dict)]
        if rows:
            print(table(list(rows[0]), [list(row.values()) for row in rows]))
        print(*(line for line in lines if isinstance(line, str)), sep="\n", flush=True)


if __name__ == "__main__":
    main()
