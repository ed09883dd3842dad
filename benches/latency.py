"""The screen with its input and its output in an object store some way off."""

import shutil
import time
from collections.abc import Iterator

from delay_proxy import DelayProxy
from figures import Figure, amount, at_most, duration
from loopback import HOST
from s3_server import BUCKET, S3Server
from studies import SCREEN, Study
from timing import Bench, BenchError, Usage, median_usage

DELAY = 0.030


def latency(bench: Bench) -> Iterator[Figure]:
    study = SCREEN.scaled(bench.scale)
    local, near, far = [], [], []
    # In turns, so that a change in the machine's speed falls on all three alike.
    for _ in range(bench.runs):
        local.append(bench.run_on_disk(study))
        near.append(run_on_s3(bench, study, 0)[0])
        usage, requests, serving = run_on_s3(bench, study, DELAY)
        far.append(usage)
    on_disk, undelayed, delayed = (median_usage(runs).wall for runs in (local, near, far))

    yield Figure("wall time on the local disk", duration(on_disk))
    yield Figure("wall time on S3, with no delay", duration(undelayed))
    yield Figure(f"wall time on S3, with {duration(DELAY)} a request", duration(delayed))
    yield at_most("that, over the local time", delayed / on_disk, 2, "×")
    yield Figure("requests", amount(requests, ""))
    yield Figure("CPU time of the server and the proxy", duration(serving))


def run_on_s3(bench: Bench, study: Study, delay: float) -> tuple[Usage, int, float]:
    """Also gives the number of requests, and the CPU seconds spent on serving them."""
    variant = f"S3 at {delay * 1000:.0f} ms"
    with S3Server() as server, DelayProxy(server.port, delay) as proxy:
        server.put("table.parquet", bench.table(study).read_bytes())
        variables = {
            "AWS_ENDPOINT_URL": f"http://{HOST}:{proxy.port}",
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "unchecked",
            "AWS_SECRET_ACCESS_KEY": "unchecked",
        }
        places = (f"s3://{BUCKET}/table.parquet", f"s3://{BUCKET}/out")
        start = time.process_time()
        usage = bench.run(study, variant, places, [], variables)
        serving = time.process_time() - start
    if proxy.requests < server.requests:
        raise BenchError(f"only {proxy.requests} of {server.requests} requests were delayed")

    copy = bench.output(study, variant)
    shutil.rmtree(copy, ignore_errors=True)
    for key, stored in server.objects.items():
        if key.startswith("out/"):
            path = copy / key.removeprefix("out/")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(stored.content)
    bench.check_same_results(study, variant)
    return usage, server.requests, serving
