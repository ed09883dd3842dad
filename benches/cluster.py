"""Bootstraps over a grid, on a scheduler and single-thread executors that share this machine."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from figures import Figure, at_least, duration
from loopback import HOST, free_port
from studies import BOOTSTRAP_GRID, TINY_TASKS, Study
from timing import Bench, BenchError, Usage, environment, median_usage

SECONDS_TO_START = 60


def cluster(bench: Bench) -> Iterator[Figure]:
    program = bench.binary.with_name("roclake-cluster")
    if not program.exists():
        yield Figure("all", f"skipped: there is no {program}")
        return
    yield from scaling(bench, program, BOOTSTRAP_GRID.scaled(bench.scale))
    yield from overhead(bench, program, TINY_TASKS.scaled(bench.scale))


def scaling(bench: Bench, program: Path, study: Study) -> Iterator[Figure]:
    bench.run_on_disk(study)
    on_one, on_two = [], []
    for _ in range(bench.runs):
        on_one.append(run_on_cluster(bench, program, study, 1))
        on_two.append(run_on_cluster(bench, program, study, 2))
    one, two = (median_usage(runs).wall for runs in (on_one, on_two))
    yield Figure("subjects × markers × outcomes", str(study.shape))
    yield Figure("wall time with one executor", duration(one))
    yield Figure("wall time with two executors", duration(two))
    yield at_least("speed of two over one", one / two, 1.7, "×")


def overhead(bench: Bench, program: Path, study: Study) -> Iterator[Figure]:
    """With long tasks, the difference would be lost in the machine's changes of speed."""
    alone = bench.repeat(lambda: bench.run_on_disk(study, flags=["--threads", "1"])).wall
    sent = bench.repeat(lambda: run_on_cluster(bench, program, study, 1)).wall
    cached = bench.output(study, variant_for(1)) / "cache" / "tasks"
    tasks = sum(path.is_file() for path in cached.rglob("*"))
    yield Figure(f"overhead for each of {tasks} tiny tasks", duration((sent - alone) / tasks))


def variant_for(executors: int) -> str:
    return f"cluster of {executors}"


def run_on_cluster(bench: Bench, program: Path, study: Study, executors: int) -> Usage:
    address = f"{HOST}:{free_port()}"
    url = f"df://{address}"
    with ExitStack() as running:
        running.enter_context(service(program, "scheduler", "--bind", address))
        for _ in range(executors):
            running.enter_context(
                service(program, "executor", "--scheduler", url, "--threads", "1")
            )
        usage = bench.run_on_disk(study, variant_for(executors), ["--cluster", url])
    bench.check_same_results(study, variant_for(executors))
    return usage


@contextmanager
def service(program: Path, role: str, *flags: str) -> Iterator[None]:
    """Enters once the process says that it is listening, and ends it on the way out."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("w") as file:
            process = subprocess.Popen(
                [program, role, *flags], cwd=folder, env=environment(), stdout=file, stderr=file
            )
        try:
            deadline = time.monotonic() + SECONDS_TO_START
            while "listening" not in log.read_text():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError(f"the {role} did not start:\n{log.read_text()}")
                time.sleep(0.05)
            yield
        finally:
            process.kill()
            process.wait()
