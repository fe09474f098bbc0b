"""Starts nodes as processes that nothing else can hear, for the demo and the tests."""

import fcntl
import os
import random
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ldws_ros.ros.environment import node_environment
from ldws_ros.ros.graph import GraphNode
from ldws_ros.util.errors import InputError
from ldws_ros.util.resources import config_path

_DOMAINS = range(215, 233)  # seldom used, and clear of Linux's ephemeral ports
_EXIT_PATIENCE = 20.0  # s


@contextmanager
def private_domain() -> Iterator[int]:
    """Moves this process and its children to a ROS domain that no other user of this function has, in shared memory."""
    before = dict(os.environ)
    with _claimed_domain() as domain:
        for name in ("ROS_DISCOVERY_SERVER", "ROS_STATIC_PEERS", "ROS_LOCALHOST_ONLY"):
            os.environ.pop(name, None)
        os.environ.update(
            ROS_DOMAIN_ID=str(domain),
            RMW_IMPLEMENTATION="rmw_fastrtps_cpp",
            FASTRTPS_DEFAULT_PROFILES_FILE=str(config_path("fastdds_local.xml")),
            FASTDDS_DEFAULT_PROFILES_FILE=str(config_path("fastdds_local.xml")),
            ROS_AUTOMATIC_DISCOVERY_RANGE="SYSTEM_DEFAULT",  # any other value adds transports to the profile's
        )
        os.environ.update(node_environment(os.environ))
        try:
            yield domain
        finally:
            os.environ.clear()
            os.environ.update(before)


@contextmanager
def _claimed_domain() -> Iterator[int]:
    # Random, as the domain just given up may still hold a standby, or the ports of a killed node.
    for domain in random.sample(_DOMAINS, len(_DOMAINS)):
        path = Path(tempfile.gettempdir()) / f"ldws_ros_domain_{domain}.lock"
        try:
            lock = os.open(path, os.O_RDONLY | os.O_CREAT, 0o444)
        except PermissionError:  # another user's
            continue
        try:
            if _try_lock(lock):
                yield domain
                return
        finally:
            os.close(lock)
    raise InputError(f"ROS domains {_DOMAINS[0]} to {_DOMAINS[-1]} are all taken by other demos or tests")


def _try_lock(descriptor: int) -> bool:
    with suppress(BlockingIOError):
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


class ModuleProcess:
    """`python -m MODULE`, with its output in a file."""

    def __init__(self, module: str, arguments: Sequence[str], log_folder: Path) -> None:
        self.name = module.rpartition(".")[2]
        descriptor, log = tempfile.mkstemp(".log", self.name, log_folder)
        self._log = Path(log)
        with os.fdopen(descriptor, "wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", module, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env={**os.environ, "ROS_LOG_DIR": str(log_folder)},
            )

    @classmethod
    def of_node(cls, node: GraphNode, log_folder: Path) -> "ModuleProcess":
        return cls(f"ldws_ros.nodes.{node.name}", node.ros_arguments(), log_folder)

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace")

    def kill(self) -> None:
        """Ends it at once, and frees the shared-memory segment that Fast DDS would leave behind."""
        locks = []
        with suppress(OSError):
            if self.process.poll() is None:
                locks = [link.resolve() for link in Path(f"/proc/{self.process.pid}/fd").iterdir()]
        self.process.kill()
        self.process.wait()
        for lock in locks:
            if lock.match("/dev/shm/fast*_*_el") and "port" not in lock.name:  # fastrtps, or fastdds from version 3
                lock.with_name(lock.name.removesuffix("_el")).unlink(missing_ok=True)
                lock.unlink(missing_ok=True)


def stop_all(processes: Sequence[ModuleProcess], number: int = signal.SIGINT) -> list[int]:
    """Their exit statuses after a signal. One that does not end is killed."""
    for each in processes:
        each.process.send_signal(number)
    for each in processes:
        try:
            each.process.wait(_EXIT_PATIENCE)
        except subprocess.TimeoutExpired:
            each.kill()
    return [each.process.returncode for each in processes]
