"""The peers written in R, whose code is in peers.R."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from peers import REPLICATES, Estimate, PeerMissing, Sample
from studies import HORIZONS
from tables import Shape, event, follow_up, marker, read_columns, spread
from timing import BenchError

PACKAGE_MISSING = 3  # an exit status of peers.R

Row = dict[str, str | float]


def in_r(
    package: str, task: str, path: Path, columns: list[str], *numbers: int
) -> tuple[float, list[Row]]:
    """The CPU seconds that a function of peers.R takes on these columns, and the rows it gives."""
    missing = PeerMissing(f"install R's {package} (in Debian, r-cran-{package.lower()})")
    if not shutil.which("Rscript"):
        raise missing
    with tempfile.TemporaryDirectory() as scratch:
        given, found = Path(scratch, "given.csv"), Path(scratch, "found.csv")
        pyarrow.csv.write_csv(pa.table(read_columns(path, columns)), given)
        script = Path(__file__).with_name("peers.R")
        command = ["Rscript", script, package, task, given, found, *numbers]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
        if done.returncode == PACKAGE_MISSING:
            raise missing
        if done.returncode:
            raise BenchError(f"{package} failed:\n{done.stderr}")
        return float(done.stdout.split()[-1]), pyarrow.csv.read_csv(found).to_pylist()


def estimates(rows: list[Row], tolerances: dict[str, float]) -> list[Estimate]:
    """The columns that have no tolerance name the cell."""
    return [
        Estimate({key: row[key] for key in row if key not in tolerances}, column, value, tolerance)
        for row in rows
        for column, tolerance in tolerances.items()
        if isinstance(value := row[column], float | int)
    ]


def proc_delong(shape: Shape, path: Path) -> Sample:
    columns = [*map(marker, spread(shape.markers, 5)), *map(event, spread(shape.outcomes, 8))]
    cost, rows = in_r("pROC", "delong", path, columns)
    return Sample(cost / len(rows), estimates(rows, {"auc": 1e-9, "ci_lower": 1e-9}))


def risk_regression(shape: Shape, path: Path) -> Sample:
    outcomes = spread(shape.outcomes, 2)
    columns = [*map(marker, spread(shape.markers, 2)), *map(event, outcomes)]
    columns += map(follow_up, outcomes)
    cost, rows = in_r("riskRegression", "horizons", path, columns, *HORIZONS)
    return Sample(cost / len(rows), estimates(rows, {"auc": 1e-9, "se": 1e-9}))


# pROC resamples too slowly to wait for, so it makes fewer replicates and its time is scaled up.


def proc_bootstrap(_: Shape, path: Path) -> Sample:
    replicates = 100
    cost, rows = in_r("pROC", "bootstrap", path, [marker(0), event(0)], replicates)
    chance = 0.4 * (float(rows[0]["ci_upper"]) - float(rows[0]["ci_lower"]))
    tolerances = {"auc": 1e-9, "ci_lower": chance, "ci_upper": chance}
    return Sample(cost * REPLICATES / replicates, estimates(rows, tolerances))


def proc_venkatraman(_: Shape, path: Path) -> Sample:
    replicates = 50
    cost, rows = in_r("pROC", "venkatraman", path, [marker(0), marker(1), event(0)], replicates)
    ties = 0.01 * float(rows[0]["statistic"])  # pROC breaks them by row
    tolerances = {"estimate": 1e-9, "versus_estimate": 1e-9, "statistic": ties}
    return Sample(cost * REPLICATES / replicates, estimates(rows, tolerances))
