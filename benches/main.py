"""Times roclake beside other tools, and prints each figure with its target.

Exits 1 if a target is missed, and 2 if a run fails or gives wrong results.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from figures import Figure, markdown
from timing import Bench, BenchError
from workloads import WORKLOADS


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/run", description=__doc__)
    add = parser.add_argument
    add("workloads", nargs="*", metavar="WORKLOAD", help=f"{', '.join(WORKLOADS)} (default: all)")
    add("--binary", type=Path, metavar="PATH", help="time this, and build no release binary")
    add("--runs", type=int, default=3, metavar="N", help="take the median of N runs (default: 3)")
    add("--scale", type=float, default=1, help="shrink each side of each table: 0.1 is a quick try")
    add("--tables", type=Path, required=True, metavar="FOLDER", help=argparse.SUPPRESS)
    chosen = parser.parse_args()
    if unknown := [name for name in chosen.workloads if name not in WORKLOADS]:
        parser.error(f"there is no workload {unknown[0]}; choose from {', '.join(WORKLOADS)}")
    if chosen.runs < 1 or not 0 < chosen.scale <= 1:
        parser.error("--runs must be at least 1, and --scale above 0 and at most 1")
    if chosen.binary and not chosen.binary.is_file():
        parser.error(f"there is no file {chosen.binary}")
    return chosen


def build_release() -> Path:
    repository = Path(__file__).resolve().parent.parent
    build = ["cargo", "build", "--release", "--locked", "--workspace", "--bins"]
    if subprocess.run(build, cwd=repository).returncode:
        raise BenchError("the release build failed")
    describe = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    workspace = json.loads(subprocess.check_output(describe, cwd=repository))
    return Path(workspace["target_directory"]) / "release" / "roclake"


def main() -> int:
    chosen = arguments()
    figures: list[tuple[str, Figure]] = []
    try:
        binary = chosen.binary.absolute() if chosen.binary else build_release()
        with tempfile.TemporaryDirectory(prefix="roclake-bench-") as scratch:
            bench = Bench(binary, chosen.runs, chosen.scale, chosen.tables, Path(scratch))
            for name in chosen.workloads or WORKLOADS:
                figures += [(name, figure) for figure in WORKLOADS[name](bench)]
    except BenchError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        if figures:
            print(markdown(figures, judged=chosen.scale == 1))
    return int(chosen.scale == 1 and any(figure.met is False for _, figure in figures))


if __name__ == "__main__":
    sys.exit(main())
