"""The CPU time and peak memory of a whole `ldws` command."""

import subprocess
import sys
from typing import NamedTuple

# A child starts with its parent's peak memory, so the command is started by a small process in between.
_MEASURE = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
"""


class Cost(NamedTuple):
    status: int
    seconds: float
    megabytes: float


def command_cost(*arguments: object, quiet: bool = False) -> Cost:
    """`quiet` hides the command's messages too, and not only its results."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "ldws_ros.cli.main", *map(str, arguments)]
    answer = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL if quiet else None)
    status, seconds, megabytes = answer.split()
    return Cost(int(status), float(seconds), float(megabytes))
