"""Makes `.venv` from the ROS 2 wheels and builds the package into it. Steps that are up to date are skipped."""

import fcntl
import hashlib
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
WORKSPACE = VENV / "workspace"
TF_MSGS = ROOT / "test" / "support" / "tf_message_package"  # the wheels lack tf2_msgs
UNITY_BUILD = ROOT / "tools" / "unity_build.cmake"
REQUIREMENTS = sorted(ROOT.glob("tools/requirements-*.txt"))
OLDEST, NEWEST = (3, 10), (3, 13)
LINKED_FOLDERS = ("config", "launch", "rviz")
LINK_BY_PROCESS = re.compile(
    r'execute_process\(\s*COMMAND "@CMAKE_COMMAND@" "-E" "create_symlink"\s+(\S+)\s+(\S+)\s+\)'
)


def missing_prerequisites() -> "Iterator[str]":
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        yield "x86-64 Linux, the only system with ROS 2 wheels (elsewhere, build in a ROS 2 workspace)"
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        yield f"Python 3.10 to 3.13, not {platform.python_version()} (choose one: make PYTHON=python3.12 ...)"
    if not importlib.util.find_spec("ensurepip"):
        yield "Python's venv module (apt install python3-venv)"
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        yield "Python's header files (apt install python3-dev)"
    for variable, default, name, package in (("CC", "cc", "C", "gcc"), ("CXX", "c++", "C++", "g++")):
        if not shutil.which(shlex.split(os.environ.get(variable) or default)[0]):
            yield f"a {name} compiler (apt install {package})"
    for tool in ("cmake", "make", "bash"):
        if not shutil.which(tool):
            yield f"{tool} (apt install {tool})"
    if not str(ROOT).isascii() or set(":;") & set(str(ROOT)):
        yield f"a path of ASCII characters without ':' or ';', as ROS's generators fail in {ROOT}"


def step(stamp: Path, inputs: "list[object]", action: "Callable[[], None]") -> None:
    """Runs the action unless it last finished with the same inputs. The stamp comes last, so a break costs nothing."""
    fingerprint = hashlib.sha256(repr(inputs).encode()).hexdigest()
    if stamp.exists() and stamp.read_text() == fingerprint:
        return
    stamp.unlink(missing_ok=True)
    action()
    stamp.write_text(fingerprint)


def run(*command: object) -> None:
    """Runs quietly, and shows the output only on failure."""
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, cwd=ROOT, check=False)
    if done.returncode:
        sys.exit(f"{done.stdout.decode(errors='replace')}\nThis failed: {shlex.join(words)}")


def install() -> None:
    print("Installing ROS 2 and the libraries into .venv (a minute or two)", flush=True)
    run(sys.executable, "-I", "-m", "venv", "--clear", VENV)
    (VENV / "COLCON_IGNORE").touch()
    pip("install", "--no-compile", "pip>=25")  # it resolves the many wheels much faster than the one that Python brings
    pip("install", "--no-compile", *(f"--requirement={path}" for path in REQUIREMENTS))
    # The wheels ask for lark by its old name, whose last release imports deprecated modules. Both own the same files.
    pip("uninstall", "--yes", "lark-parser")
    pip("install", "--no-compile", "lark>=1.1")
    mend_cmake_files()


def pip(*arguments: str) -> None:
    run(PYTHON, "-I", "-m", "pip", "--disable-pip-version-check", *arguments)


def compiling_libraries() -> "subprocess.Popen[bytes]":
    """Beside the build, which often uses one core, and without the libraries' tests. It passes over bad files."""
    command = [PYTHON, "-I", "-m", "compileall", "-qq", "-x", "/site-packages/.*/tests/", VENV / "lib"]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL)


def mend_cmake_files() -> None:
    numpy = subprocess.check_output([PYTHON, "-I", "-c", "import numpy; print(numpy.get_include(), end='')"]).decode()
    for path in (*(VENV / "share").rglob("*.cmake"), *(VENV / "share").rglob("*.cmake.in")):
        text = path.read_text(encoding="utf-8")
        # The wheels name the include folders of the machine that built them.
        mended = re.sub(r'/opt/python/cp[^;"]*/numpy/_?core/include', lambda _: numpy, text)
        mended = re.sub(r'/opt/python/cp[^;"]*/include/python3\.\d+', lambda _: sysconfig.get_path("include"), mended)
        # ament starts a process for each of several hundred links.
        mended = LINK_BY_PROCESS.sub(r"file(CREATE_LINK \1 \2 SYMBOLIC)", mended)
        if mended != text:
            path.write_text(mended, encoding="utf-8")


def generate() -> None:
    """Starts afresh, as the generators leave the files of a removed message behind."""
    print("Building the messages", flush=True)
    shutil.rmtree(WORKSPACE, ignore_errors=True)
    with compiling_libraries():
        build()


def build() -> None:
    # colcon's own flags hold make to one job whenever anything else runs.
    os.environ["MAKEFLAGS"] = f"-j{len(os.sched_getaffinity(0))}"
    run(
        *(ROOT / "tools" / "run", "colcon", "--log-base", WORKSPACE / "log", "build", "--base-paths", ROOT, TF_MSGS),
        *("--build-base", WORKSPACE / "build", "--install-base", WORKSPACE / "install"),
        *("--merge-install", "--symlink-install", "--cmake-args", f"-DPython3_EXECUTABLE={PYTHON}"),
        f"-DCMAKE_PROJECT_INCLUDE={UNITY_BUILD}",
    )


def main() -> None:
    missing = list(missing_prerequisites())
    if missing:
        sys.exit("Nothing was installed. These are needed first:\n" + "\n".join(f"  - {item}" for item in missing))
    recipe = [ROOT / "CMakeLists.txt", ROOT / "package.xml", *sorted(ROOT.glob("cmake/*")), *sorted(ROOT.glob("msg/*"))]
    recipe += [UNITY_BUILD, *sorted(TF_MSGS.rglob("*.*"))]
    installer = [Path(__file__), *REQUIREMENTS]
    linked = sorted(path for folder in LINKED_FOLDERS for path in (ROOT / folder).rglob("*.*") if path.suffix != ".pyc")
    with Path(__file__).open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two makes at once take turns
        step(VENV / "installed", [str(ROOT), sys.version, *(path.read_bytes() for path in installer)], install)
        step(VENV / "generated", [(path.name, path.read_bytes()) for path in recipe], generate)
        step(WORKSPACE / "linked", [str(path) for path in linked], build)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run the same command again to go on.")
