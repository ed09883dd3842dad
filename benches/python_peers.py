"""The peers written in Python."""

import math
import time
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from peers import REPLICATES, Estimate, Sample
from tables import Floats, Shape, event, marker, read_columns, spread

Indices = NDArray[np.intp]
FIRST_CELL: dict[str, str | float] = {"marker": marker(0), "outcome": event(0)}


def read_and_sort(shape: Shape, path: Path) -> Sample:
    """A yardstick that estimates nothing: it decodes the file, and sorts each marker."""

    def cost() -> float:
        start = time.process_time()
        table = pq.read_table(path)
        for index in range(shape.markers):
            table[marker(index)].drop_null().to_numpy().argsort()
        return time.process_time() - start

    cost()  # the second pass finds its memory already mapped
    return Sample(cost() / (shape.markers * shape.outcomes))


def numpy_delong(shape: Shape, path: Path) -> Sample:
    """DeLong's method as fast as NumPy allows: one sort for a marker, then counts by level."""
    markers = [marker(index) for index in spread(shape.markers, 5)]
    events = [event(index) for index in range(shape.outcomes)]
    columns = read_columns(path, markers + events)
    narrow = {name: columns[name].astype(np.float32) for name in markers}
    cases = {name: np.flatnonzero(columns[name] == 1) for name in events}
    unknown = {name: np.flatnonzero(np.isnan(columns[name])) for name in events}

    found = {}
    start = time.process_time()
    for name in markers:
        levels, level_of, sizes = np.unique(narrow[name], return_inverse=True, return_counts=True)
        measured = len(levels) - int(np.isnan(levels[-1]))  # NaN sorts last
        for outcome in events:
            ill, absent = (
                np.bincount(level_of[rows], minlength=measured)[:measured]
                for rows in (cases[outcome], unknown[outcome])
            )
            found[name, outcome] = auc_and_se(ill, sizes[:measured] - ill - absent)
    cost = time.process_time() - start

    estimates = [
        Estimate({"marker": name, "outcome": outcome}, column, value)
        for (name, outcome), values in found.items()
        for column, value in zip(("auc", "se"), values, strict=True)
    ]
    return Sample(cost / len(found), estimates)


def auc_and_se(cases: Indices, controls: Indices) -> tuple[float, float]:
    """From the number of cases and of controls at each level of a marker, lowest first."""
    cases_up_to, controls_up_to = np.cumsum(cases), np.cumsum(controls)
    m, n = int(cases_up_to[-1]), int(controls_up_to[-1])
    if min(m, n) < 2:
        return math.nan, math.nan
    controls_below = (controls_up_to - 0.5 * controls) / n
    cases_above = (m - cases_up_to + 0.5 * cases) / m
    auc = float(np.sum(cases * controls_below)) / m
    among_cases = float(np.sum(cases * np.square(controls_below - auc))) / (m - 1)
    among_controls = float(np.sum(controls * np.square(cases_above - auc))) / (n - 1)
    return auc, math.sqrt(among_cases / m + among_controls / n)


def complete_first_cell(path: Path) -> tuple[NDArray[np.bool_], Floats]:
    status, level = read_columns(path, [event(0), marker(0)]).values()
    complete = ~(np.isnan(status) | np.isnan(level))
    return status[complete] == 1, level[complete]


def rapidstats_bootstrap(_: Shape, path: Path) -> Sample:
    import rapidstats  # here, since it is slow to load

    is_case, level = complete_first_cell(path)
    bootstrap = rapidstats.Bootstrap(iterations=REPLICATES, method="percentile", seed=1)
    start = time.process_time()
    lower, _middle, upper = bootstrap.roc_auc(is_case, level)
    cost = time.process_time() - start
    chance = (upper - lower) / 10  # over four standard errors of the gap between two such limits
    limits = {"ci_lower": lower, "ci_upper": upper}
    return Sample(cost, [Estimate(FIRST_CELL, *limit, chance) for limit in limits.items()])


def rocci_band(_: Shape, path: Path) -> Sample:
    """Its band is of another kind, so only the counts can be compared."""
    import rocci

    is_case, level = complete_first_cell(path)
    start = time.process_time()
    band = rocci.roc_band(is_case, level, n_boot=REPLICATES, random_state=1)
    cost = time.process_time() - start
    counts = {"n_cases": band.n_pos, "n_controls": band.n_neg}
    return Sample(cost, [Estimate(FIRST_CELL, *count) for count in counts.items()])
