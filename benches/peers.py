"""How another tool is compared with roclake.

A ratio is the peer's CPU time for a cell over roclake's. roclake is timed as a whole process, from
start-up to the report. A peer is timed on a sample of the cells with its data already in memory,
which favours it.
"""

import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from figures import Figure, at_least, duration
from studies import Study
from tables import Shape
from timing import Bench, BenchError, read_results

REPLICATES = 2000  # roclake's default


class PeerMissing(Exception):
    """Says what to install."""


@dataclass(frozen=True)
class Estimate:
    """A peer's value for one column of the result row that has the values in `cell`."""

    cell: dict[str, str | float]
    column: str
    value: float
    tolerance: float = 1e-9


@dataclass(frozen=True)
class Sample:
    cpu_per_cell: float
    estimates: list[Estimate] = field(default_factory=list)


Peer = Callable[[Shape, Path], Sample]


def ratio(bench: Bench, study: Study, name: str, peer: Peer, target: float) -> Figure:
    print(f"timing {name}", file=sys.stderr)
    try:
        samples = [peer(study.shape, bench.table(study)) for _ in range(bench.runs)]
    except PeerMissing as remedy:
        print(f"skipping {name}: {remedy}", file=sys.stderr)
        return Figure(f"speed over {name}", f"skipped: {remedy}")
    ours = bench.local(study).cpu / study.rows
    check_agreement(study, bench.output(study), name, samples[0].estimates)
    theirs = statistics.median(sample.cpu_per_cell for sample in samples)
    return at_least(f"speed over {name}, at {duration(theirs)} a cell", theirs / ours, target, "×")


def check_agreement(study: Study, output: Path, name: str, estimates: list[Estimate]) -> None:
    if not estimates:
        return
    keys = list(estimates[0].cell)
    columns = [*keys, *{estimate.column for estimate in estimates}]
    rows = read_results(study, output, columns).to_pylist()
    by_cell = {tuple(row[key] for key in keys): row for row in rows}
    pairs = [(by_cell[tuple(each.cell.values())][each.column], each) for each in estimates]
    # roclake gives no standard error for a single case, where its peers do.
    pairs = [(ours, theirs) for ours, theirs in pairs if ours is not None]
    if len(pairs) < len(estimates) / 2:
        raise BenchError(f"roclake lacks most of the {len(estimates)} values that {name} gave")
    for ours, theirs in pairs:
        if not abs(ours - theirs.value) <= theirs.tolerance:
            where = f"`{theirs.column}` of {theirs.cell}"
            raise BenchError(f"{where} is {ours} from roclake, but {theirs.value} from {name}")
    print(f"{name} agrees with roclake on {len(pairs)} values", file=sys.stderr)
