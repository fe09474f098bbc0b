"""Checks the limiter's tests: they have to take every branch, and to fail when any one bound is loosened."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE, TESTS = ROOT / "ldws_ros/actuation/limiter.py", ROOT / "test/actuation/test_limiter.py"
# Each is text of the source, and what loosens it.
MUTATIONS = (
    ("MAX_ACCELERATION = 2.7", "MAX_ACCELERATION = 2.8"),
    ("WINDOW = 2.25, 0.5", "WINDOW = 2.35, 0.5"),
    ("WINDOW = 2.25, 0.5", "WINDOW = 2.25, 0.4"),
    ("MAX_JERK = 16.0", "MAX_JERK = 18.0"),
    ("MAX_JERK * elapsed / gain", "MAX_JERK * elapsed"),
    ("MAX_EASING = 0.5, 4.0", "MAX_EASING = 0.6, 4.0"),
    ("MAX_EASING = 0.5, 4.0", "MAX_EASING = 0.5, 4.5"),
    ("UNKNOWN_GAIN = 0.92, 20.0", "UNKNOWN_GAIN = 0.85, 20.0"),
    ("UNKNOWN_GAIN = 0.92, 20.0", "UNKNOWN_GAIN = 0.92, 15.0"),
    ("MAX_MEASURED = 2.65", "MAX_MEASURED = 2.75"),
    ("SMOOTHING = 0.45, 0.12", "SMOOTHING = 0.2, 0.12"),
    ("RISING = 2.0", "RISING = 2.5"),
    ("peak * MAX_MEASURED / coming", "peak"),
    ("LEAST_MEASURED_CEILING = 1.0", "LEAST_MEASURED_CEILING = 1.2"),
    ("MAX_AUTHORITY_RATE = 10.0", "MAX_AUTHORITY_RATE = 12.0"),
    ("LONGEST_FADE = 1.0", "LONGEST_FADE = 1.2"),
    ("LONGEST_STEP = 0.05", "LONGEST_STEP = 0.06"),
    ("(8.0, 100.0)", "(6.0, 100.0)"),
    ("(8.0, 100.0)", "(8.0, 120.0)"),
    ("GRIP = 10.0", "GRIP = 12.0"),
    ("isfinite(request.authority) and now <= request.expiry", "isfinite(request.authority)"),
    ("is_valid and request.is_on", "is_valid"),
    ("min(most, 1.0)", "most"),
    ("squared, -_HIGHEST, _HIGHEST)", "squared, -inf, inf)"),
    ("highest = max(ceiling, abs(self._blended.last))", "highest = inf"),
    ("*self._blended.allowed(elapsed, gain)", "-inf, inf"),
    ("*self._alone.allowed(elapsed, gain)", "-inf, inf"),
    ("self._shared.allowed(elapsed, gain)", "(-inf, inf)"),
    ("gain = min(gain, self._gain)", "pass"),
    ("max(self._alone.peak, ceiling)", "max(1.1 * self._alone.peak, ceiling)"),
    ("max(self._alone.peak, ceiling)", "ceiling"),
    ("max(abs(value) for", "max(value for"),
)


def passes(source: str, folder: Path, *runner: str) -> bool:
    """The limiter imports nothing of the project, so a copy of it runs against a copy of its tests."""
    (folder / "limiter.py").write_text(source)
    (folder / "test_copy.py").write_text(TESTS.read_text().replace("ldws_ros.actuation.limiter", "limiter"))
    command = [sys.executable, "-B", *runner, "-m", "pytest", "-x", "-q", "-p", "no:cacheprovider"]
    return not subprocess.run(command, cwd=folder, capture_output=True).returncode


def main() -> None:
    source = SOURCE.read_text()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not passes(source, folder, "-m", "coverage", "run", "--branch", "--include=limiter.py"):
            sys.exit("The tests fail on the limiter as it is.")
        report = [sys.executable, "-m", "coverage", "report", "--show-missing", "--fail-under=100"]
        is_covered = not subprocess.run(report, cwd=folder).returncode
        # A text that is no longer in the source changes nothing, and so is reported too.
        survivors = [new for old, new in MUTATIONS if passes(source.replace(old, new), folder)]
    print(f"{len(MUTATIONS) - len(survivors)} of {len(MUTATIONS)} loosened bounds fail a test.", *survivors, sep="\n")
    sys.exit(bool(survivors) or not is_covered)


if __name__ == "__main__":
    main()
