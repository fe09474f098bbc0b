import shutil
import subprocess
import sys
from pathlib import Path

TOOLS = Path(__file__).resolve().parents[2] / "tools"


def test_everything_missing_is_named_before_anything_is_installed(tmp_path):
    script = shutil.copytree(TOOLS, tmp_path / "tools") / "set_up.py"
    done = subprocess.run([sys.executable, script], env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 1
    assert "a C++ compiler" in done.stderr
    assert "cmake" in done.stderr
    assert not (tmp_path / ".venv").exists()
