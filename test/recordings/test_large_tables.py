"""Limits, and tables of many blocks. Time and memory are measured by benchmarks/log_size.py."""

import numpy as np
import pytest

from ldws_ros.recordings.tables.lines import MAX_BYTES
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.util.errors import InputError


def test_a_header_that_is_too_wide_and_a_file_that_is_too_large_are_refused(tmp_path):
    (path := tmp_path / "run.csv").write_text("t,speed" + ",x" * 200_000 + "\n0,20\n")
    with pytest.raises(InputError, match="has 200002 columns, more than the limit of 16384"):
        SignalTable(path)
    with path.open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 512 MiB"):
        read_log(path, ["speed"])


def test_among_many_columns_the_likeliest_are_listed(tmp_path):
    titles = ["t", *(f"channel_{number}" for number in range(500)), "Veh_Speed_Kph"]
    (tmp_path / "run.csv").write_text(",".join(titles) + "\n" + ",".join(["0"] * len(titles)))
    with pytest.raises(InputError, match=r"no column 'speed'; it has Veh_Speed_Kph, .* and 4\d\d more"):
        read_log(tmp_path / "run.csv", ["speed"])


def test_odd_rows_far_down_are_treated_as_those_at_the_top(tmp_path):
    rows = [f"{row / 100},{row % 7},\n" for row in range(20_000)]
    rows[9000] += "# a pause\n\nt,speed,note\n"
    rows[12_000] = rows[12_000].replace("\n", '"two\nlines"\n')
    (path := tmp_path / "run.csv").write_text("t,speed,note\n" + "".join(rows) + "End\n")
    log, notices = read_log(path, ["speed"])
    assert np.array_equal(log["speed"], np.arange(20_000) % 7)
    assert notices == [f"{path}: row 20006 is a footer, and is left out"]
    rows[19_000] = "190,fast,\n"
    path.write_text("t,speed,note\n" + "".join(rows))
    with pytest.raises(InputError, match="row 19006, column 'speed': 'fast' is not a number"):
        read_log(path, ["speed"])
