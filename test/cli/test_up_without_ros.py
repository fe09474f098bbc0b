import os
import sys

import pytest

from ldws_ros.cli.main import main


@pytest.mark.parametrize(("arguments", "cause"), [([], "needs ROS 2"), (["--seconds", "-1"], "must be above 0")])
def test_up_names_what_is_wrong_in_one_line(monkeypatch, capsys, arguments, cause):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    with pytest.raises(SystemExit, match="2"):
        main(["up", *arguments])
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
