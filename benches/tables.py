"""Simulated tables like a biobank's: markers with ties and gaps, and rare outcomes."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ROW_GROUP = 131_072
DAYS_A_YEAR = 365.25
CENSORED, CASE, DIED = 0, 1, 2


def marker(index: int) -> str:
    return f"marker_{index:05}"


def event(index: int) -> str:
    return f"event_{index:03}"


def follow_up(index: int) -> str:
    return f"years_{index:03}"


@dataclass(frozen=True)
class Shape:
    subjects: int
    markers: int
    outcomes: int
    censored: bool = False
    # The ten-year risks of the rarest and the commonest outcome; the rest lie evenly in between,
    # on a log scale.
    risks: tuple[float, float] = (0.002, 0.1)

    def scaled(self, scale: float) -> "Shape":
        def shrunk(count: int, least: int) -> int:
            return max(round(count * scale), min(count, least))

        return replace(
            self,
            subjects=shrunk(self.subjects, 4000),
            markers=shrunk(self.markers, 3),
            outcomes=shrunk(self.outcomes, 3),
        )

    def __str__(self) -> str:
        return f"{self.subjects:,} × {self.markers:,} × {self.outcomes:,}"


def simulated(shape: Shape, folder: Path) -> Path:
    """The Parquet file of that shape, which is written only once."""
    sides = f"{shape.subjects}x{shape.markers}x{shape.outcomes}"
    form = "censored" if shape.censored else "binary"
    path = folder / f"{sides}-{form}-{shape.risks[0]}-{shape.risks[1]}.parquet"
    if path.exists():
        return path

    print(f"simulating {path}", file=sys.stderr)
    folder.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(".unfinished")
    groups = (row_group(shape, first) for first in range(0, shape.subjects, ROW_GROUP))
    first_group = next(groups)
    with pq.ParquetWriter(unfinished, first_group.schema, use_dictionary=False) as writer:
        writer.write_table(first_group)
        for group in groups:
            writer.write_table(group)
    return unfinished.rename(path)


def row_group(shape: Shape, first: int) -> pa.Table:
    """One hidden frailty raises every outcome's hazard, and the first markers follow it."""
    random = np.random.default_rng(first)
    ids = np.arange(first, min(first + ROW_GROUP, shape.subjects))
    count = len(ids)
    frailty = random.normal(size=count)

    def with_gaps(values: NDArray[np.generic], share: float) -> pa.Array:
        return pa.array(values, mask=random.uniform(size=count) < share)

    columns = {"id": pa.array(ids)}
    for index in range(shape.markers):
        level = random.normal(size=count) + frailty * (0.8 * 0.97**index)
        columns[marker(index)] = with_gaps(np.round(level, 4).astype(np.float32), 0.03)

    # One in fifty drops out before the study closes, 12 to 16 years after they joined it.
    censoring = random.uniform(12, 16, count)
    dropouts = random.choice(count, count // 50, replace=False)
    censoring[dropouts] = random.uniform(0, 12, len(dropouts))
    death = random.exponential(140, count)
    last_seen = np.minimum(censoring, death)
    otherwise = np.where(death < censoring, DIED, CENSORED)
    relative_hazard = np.exp(frailty - 0.5)  # its mean is 1

    for index, risk in enumerate(np.geomspace(*shape.risks, shape.outcomes)):
        onset = random.standard_exponential(count) / (risk / 10 * relative_hazard)
        if shape.censored:
            status = np.where(onset <= last_seen, CASE, otherwise).astype(np.int8)
            days = np.ceil(np.minimum(onset, last_seen) * DAYS_A_YEAR)
            columns[event(index)] = with_gaps(status, 0.02)
            columns[follow_up(index)] = pa.array(days / DAYS_A_YEAR)
        else:
            columns[event(index)] = with_gaps(onset <= 10, 0.02)
    return pa.table(columns)


def read_columns(path: Path, names: list[str]) -> dict[str, Floats]:
    """With NaN for what is missing."""
    table = pq.read_table(path, columns=names)
    return {name: table[name].cast(pa.float64()).to_numpy() for name in names}


def spread(total: int, wanted: int) -> list[int]:
    """Up to `wanted` evenly spaced indices, the first and the last among them."""
    return sorted({round(step * (total - 1) / (wanted - 1)) for step in range(wanted)})
