"""Times whole runs of roclake, each with nothing cached, and checks that they did the work."""

import json
import os
import shutil
import statistics
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from figures import duration
from studies import Study
from tables import simulated


class BenchError(Exception):
    """A run failed or gave wrong results, so its time means nothing."""


@dataclass(frozen=True)
class Usage:
    cpu: float
    wall: float
    peak_mib: float


def median_usage(runs: Sequence[Usage]) -> Usage:
    return Usage(
        statistics.median(run.cpu for run in runs),
        statistics.median(run.wall for run in runs),
        statistics.median(run.peak_mib for run in runs),
    )


def environment() -> dict[str, str]:
    """The caller's, less the settings and accounts that would redirect a run."""
    return {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("ROCLAKE_", "AWS_")) and not name.upper().endswith("_PROXY")
    }


@dataclass
class Bench:
    binary: Path
    runs: int
    scale: float
    tables: Path
    scratch: Path
    _local: dict[Study, Usage] = field(default_factory=dict)

    def table(self, study: Study) -> Path:
        return simulated(study.shape, self.tables)

    def output(self, study: Study, variant: str = "local") -> Path:
        """Where the last such run left its results."""
        return self.scratch / f"{variant}-{hash(study):x}"

    def repeat(self, once: Callable[[], Usage]) -> Usage:
        return median_usage([once() for _ in range(self.runs)])

    def local(self, study: Study) -> Usage:
        """The median run on the local disk. Workloads that need the same one share it."""
        if study not in self._local:
            self._local[study] = self.repeat(lambda: self.run_on_disk(study))
        return self._local[study]

    def run_on_disk(self, study: Study, variant: str = "local", flags: Iterable[str] = ()) -> Usage:
        table, output = self.table(study), self.output(study, variant)
        shutil.rmtree(output, ignore_errors=True)
        warm(table)
        usage = self.run(study, variant, (str(table.absolute()), str(output)), flags, {})
        check_rows(study, output)
        return usage

    def run(
        self,
        study: Study,
        variant: str,
        table_and_output: tuple[str, str],
        flags: Iterable[str],
        variables: dict[str, str],
    ) -> Usage:
        pipeline = self.scratch / "pipeline.yaml"
        pipeline.write_text(json.dumps(study.pipeline(*table_and_output)))  # JSON is YAML
        meter = [sys.executable, "-I", "-S", str(Path(__file__).with_name("meter.py"))]
        command = [str(self.binary), "run", str(pipeline), f"--memory={study.memory_mib}MiB"]
        done = subprocess.run(
            [*meter, *command, *flags],
            env=environment() | variables,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise BenchError(f"roclake exited {done.returncode}:\n{done.stderr}")
        usage = Usage(*map(float, done.stdout.split()))
        cost = f"{duration(usage.wall)}, {duration(usage.cpu)} of CPU, {usage.peak_mib:.0f} MiB"
        print(f"{study.kind} of {study.shape}, {variant}: {cost}", file=sys.stderr)
        return usage

    def check_same_results(self, study: Study, variant: str, reference: str = "local") -> None:
        found, wanted = (read_results(study, self.output(study, v)) for v in (variant, reference))
        order = [(name, "ascending") for name in ("marker", "outcome")]
        if not found.sort_by(order).equals(wanted.sort_by(order)):
            raise BenchError(f"the results of `{variant}` differ from those of `{reference}`")


def warm(path: Path) -> None:
    """Brings a file into the page cache, so that the first run is like the others."""
    with path.open("rb") as file:
        while file.read(1 << 20):
            pass


def read_results(study: Study, output: Path, columns: list[str] | None = None) -> pa.Table:
    run = json.loads((output / "latest.json").read_text())["run"]
    return pq.read_table(output / "runs" / run / study.kind, columns=columns)


def check_rows(study: Study, output: Path) -> None:
    statuses = Counter(read_results(study, output, ["status"])["status"].to_pylist())
    # In a shrunk table, the rarest outcome may have no case by the first horizon.
    complete = statuses.total() == statuses["ok"] + statuses["no_cases"] == study.rows
    if not complete or statuses["ok"] < 0.8 * study.rows:
        raise BenchError(f"expected {study.rows} estimated rows, and found {dict(statuses)}")
