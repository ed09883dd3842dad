"""The workloads, and their targets."""

from collections.abc import Callable, Iterator

import python_peers
import r_peers
import studies
from cluster import cluster
from figures import Figure, amount, at_most, duration
from latency import latency
from peers import Peer, ratio
from studies import Study
from timing import Bench, Usage, median_usage

Workload = Callable[[Bench], Iterator[Figure]]


def whole_run(usage: Usage, study: Study, most_seconds: float | None = None) -> Iterator[Figure]:
    yield Figure("subjects × markers × outcomes", f"{study.shape} ({study.rows:,} cells)")
    if most_seconds:
        yield at_most("wall time", usage.wall, most_seconds, "s")
    else:
        yield Figure("wall time", duration(usage.wall))
    yield Figure("CPU time", f"{duration(usage.cpu)} ({duration(usage.cpu / study.rows)} a cell)")
    yield at_most("peak memory", usage.peak_mib, study.memory_mib, "MiB")


def beside(full_size: Study, *rivals: tuple[str, Peer, float]) -> Workload:
    """Each rival has a name, and the number of times faster that roclake should be."""

    def workload(bench: Bench) -> Iterator[Figure]:
        study = full_size.scaled(bench.scale)
        yield from whole_run(bench.local(study), study)
        yield from (ratio(bench, study, *rival) for rival in rivals)

    return workload


def ten_screens(full_size: Study, most_times: float) -> Workload:
    def workload(bench: Bench) -> Iterator[Figure]:
        study, small = full_size.scaled(bench.scale), studies.SCREEN.scaled(bench.scale)
        screens, runs = [], []
        # In turns, and for as long each, so that a change in the machine's speed falls on both.
        for _ in range(bench.runs):
            screens += [bench.run_on_disk(small) for _ in range(5)]
            runs.append(bench.run_on_disk(study))
            screens += [bench.run_on_disk(small) for _ in range(5)]
        screen, larger = median_usage(screens), median_usage(runs)
        yield from whole_run(larger, study)
        yield at_most("CPU time over `screen`'s", larger.cpu / screen.cpu, most_times, "×")
        yield Figure("wall time over `screen`'s", amount(larger.wall / screen.wall, "×"))
        yield Figure(
            f"peak memory over `screen`'s {amount(screen.peak_mib, 'MiB')}",
            amount(larger.peak_mib / screen.peak_mib, "×"),
        )

    return workload


def biobank(bench: Bench) -> Iterator[Figure]:
    study = studies.BIOBANK.scaled(bench.scale)
    return whole_run(bench.local(study), study, most_seconds=600)


WORKLOADS: dict[str, Workload] = {
    "screen": beside(
        studies.SCREEN,
        ("pROC", r_peers.proc_delong, 2000),
        ("NumPy", python_peers.numpy_delong, 20),
        ("only reading and sorting", python_peers.read_and_sort, 1),
    ),
    "horizons": beside(studies.THREE_HORIZONS, ("riskRegression", r_peers.risk_regression, 2000)),
    "bootstrap": beside(
        studies.BOOTSTRAP,
        ("pROC", r_peers.proc_bootstrap, 200),
        ("rapidstats", python_peers.rapidstats_bootstrap, 50),
    ),
    "band": beside(studies.BAND, ("rocci", python_peers.rocci_band, 5)),
    "venkatraman": beside(studies.VENKATRAMAN, ("pROC", r_peers.proc_venkatraman, 500)),
    "biobank": biobank,
    "large": beside(studies.LARGE_SLICE),
    "tall": ten_screens(studies.TALL, most_times=15),
    "wide": ten_screens(studies.WIDE, most_times=11),
    "latency": latency,
    "cluster": cluster,
}
