"""Runs a command, then prints its CPU seconds, wall seconds and peak MiB.

Linux counts a parent's memory towards its child's peak, so the parent has to be this small.
"""

import os
import sys
import time

if __name__ == "__main__":
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    start = time.perf_counter()
    child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
    _, status, used = os.wait4(child, 0)
    print(used.ru_utime + used.ru_stime, time.perf_counter() - start, used.ru_maxrss / 1024)
    sys.exit(os.waitstatus_to_exitcode(status))
