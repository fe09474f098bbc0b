import base64
import csv
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from output_samples import DRIFT_RATE, GREY, SETTINGS, drift, frame, write
from rosbags.highlevel import AnyReader

from ldws_ros.interfaces import Side
from ldws_ros.reasons import Reason
from ldws_ros.replay.results import overlay_video
from ldws_ros.replay.results.drawings import SPANS, Envelope
from ldws_ros.replay.results.drive_totals import ReplaySummary
from ldws_ros.replay.results.output import ReplayOutput, output_names
from ldws_ros.replay.results.summary import write_summary
from ldws_ros.util.errors import InputError


def table(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def results(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.rstrip().endswith("</html>")
    return table(folder / "frames.csv"), json.loads((folder / "events.json").read_bytes()), page


def recorded(folder, topic):
    """Times and messages, by the bag's own definitions."""
    with AnyReader([folder / "bag"]) as bag:
        return [(time, bag.deserialize(data, c.msgtype)) for c, time, data in bag.messages() if c.topic == topic]


def images(folder):
    video = cv2.VideoCapture(str(folder / "overlay.mp4"))
    found = []
    while (read := video.read())[0]:
        found.append(read[1])
    return found, video.get(cv2.CAP_PROP_FPS)


@pytest.mark.slow
def test_a_drift_gives_its_events_with_true_figures_and_images(tmp_path):
    frames, truth, monitor = drift()
    write(tmp_path, frames, monitor, video=True)
    rows, document, page = results(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == set(output_names(video=True))
    assert (document["format"], document["outcome"], len(rows)) == (1, "complete", len(frames))
    assert {(event["kind"], event["side"]) for event in document["events"]} == {
        ("warning", "left"),
        ("intervention", "left"),
    }
    for event in document["events"]:
        assert event["rate"] == pytest.approx(DRIFT_RATE, abs=0.1)
        assert event["distance"] == pytest.approx(truth[event["frame"]], abs=0.06)
        assert f"{event['distance']:.2f} m" in page
    thumbnails = re.findall(r'src="data:image/jpeg;base64,([^"]+)"', page)
    shapes = [cv2.imdecode(np.frombuffer(base64.b64decode(text), np.uint8), 1).shape for text in thumbnails]
    assert shapes == [(180, 320, 3)] * len(document["events"])
    assert "open loop" in page
    assert "The scale comes from camera.height" in page
    assert "partial" not in page.lower()
    assert all(clause.name.replace("_", " ") in page for clause in monitor.clauses)
    assert len(images(tmp_path)[0]) == len(frames)


def test_time_is_shared_out_by_stamps_and_a_hole_is_a_gap(tmp_path):
    frames = [frame(100 + n / 2, gap=Reason.DARK if n in (0, 1, 4) else None) for n in range(9)]
    summary = write(tmp_path, [*frames, frame(109.5, warning=Side.RIGHT), frame(110, warning=Side.LEFT, left=0.2)])
    _, document, page = results(tmp_path)
    assert document["availability"]["warning"] == {
        "share": 0.3,
        "gaps": [{"reason": "no_image", "duration": 5.5, "count": 1}, {"reason": "dark", "duration": 1.5, "count": 2}],
    }
    assert (summary.duration, summary.travelled, summary.warnings_per_hour) == (10, 90, 720)
    events = [(event["side"], event["rate"], event["distance"], event["finished"]) for event in document["events"]]
    assert events == [("right", -0.3, 1.0, True), ("left", 0.3, 0.2, False)]
    assert "<td>no image</td>" in page
    assert ">no image</text>" in page
    assert ">too dark</text>" in page


def test_a_warning_does_not_last_through_a_hole(tmp_path):
    write(tmp_path, [frame(0, warning=Side.LEFT), frame(0.5, warning=Side.LEFT), frame(60)])
    assert [(event["start"], event["end"]) for event in results(tmp_path)[1]["events"]] == [(0, 0.5)]


def test_a_recording_without_a_readable_frame_has_failed(tmp_path):
    write(tmp_path, [frame(0, None), frame(0.1, None)])
    assert results(tmp_path)[1]["outcome"] == "failed"


def test_a_dropped_frame_has_a_row_without_a_position(tmp_path):
    summary = write(tmp_path, [frame(0, None, warning=Side.LEFT), frame(0.1), frame(0.2, None)], video=True)
    rows = results(tmp_path)[0]
    assert [(row["dropped"], row["left_distance"]) for row in rows] == [("1", ""), ("0", "1.0000"), ("1", "")]
    assert (summary.dropped, summary.warnings, len(images(tmp_path)[0])) == (2, 1, 3)


@pytest.mark.parametrize(("first", "in_bag"), [(0, 1), (0.5, 0.5), (1.7e9, 1.7e9)])
def test_stamps_are_kept_but_never_zero_and_never_run_back(tmp_path, first, in_bag):
    summary = write(tmp_path, [frame(first + time) for time in (0, 0.25, 0.5, 0, 0.25)])
    messages = recorded(tmp_path, "/ldws/lateral_state")
    expected = [round(in_bag * 10) * 10**8 + n * 250_000_000 for n in range(5)]
    assert [time for time, _ in messages] == expected
    assert [m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for _, m in messages] == expected
    assert "ran back: 1" in summary.notices[0]


def test_a_long_bag_holds_every_frame_in_order_under_its_own_stamp(tmp_path):
    write(tmp_path, [frame(1 + number % 70 / 4) for number in range(150)])
    expected = [10**9 + number * 250_000_000 for number in range(150)]
    messages = recorded(tmp_path, "/ldws/lateral_state")
    assert [time for time, _ in messages] == expected
    assert [m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for _, m in messages] == expected
    scenes = recorded(tmp_path, "/ldws/markers")
    assert [scene.markers[0].header.stamp.sec for _, scene in scenes] == [time // 10**9 for time in expected]


@pytest.mark.parametrize("count", [0, 1, 10])
@pytest.mark.parametrize(("error", "said"), [(KeyboardInterrupt(), "interrupted"), (InputError("cut off"), "cut off")])
def test_a_run_that_ends_early_leaves_whole_files_that_say_so(tmp_path, count, error, said):
    with pytest.raises(type(error)), ReplayOutput(tmp_path, SETTINGS, "drive", [], video=True) as output:
        for n in range(count):
            output.add(*frame(n / 10, warning=Side.LEFT))
        raise error
    rows, document, page = results(tmp_path)
    assert len(rows) == len(recorded(tmp_path, "/ldws/lateral_state")) == len(images(tmp_path)[0]) == count
    assert document["outcome"] == output.summary.outcome == ("partial" if count else "failed")
    assert "This report is partial" in page
    assert said in page


SIGNALLED = """
import signal, sys
from pathlib import Path
from output_samples import frame, write
from ldws_ros.replay.results.bag_output import BagOutput

signal.signal(signal.SIGINT, signal.default_int_handler)
add = BagOutput.add
def add_signalled(bag, stamp, *rest):
    if stamp == 0.4:
        signal.raise_signal(int(sys.argv[2]))
    add(bag, stamp, *rest)
BagOutput.add = add_signalled
write(Path(sys.argv[1]), [frame(n / 10) for n in range(10)])
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_mid_frame_waits_for_the_frame_and_still_ends_the_process(tmp_path, number):
    command = [sys.executable, "-c", SIGNALLED, tmp_path, str(int(number))]
    done = subprocess.run(command, cwd=Path(__file__).parent, capture_output=True, timeout=120)
    assert done.returncode == -number, done.stderr
    rows, document, _ = results(tmp_path)
    assert len(rows) == len(recorded(tmp_path, "/ldws/lateral_state")) == 5
    assert document["outcome"] == "partial"


@pytest.mark.parametrize("name", ["дорога 100%d #1?", "caf\udce9"])
def test_the_video_keeps_size_and_time_whatever_comes(tmp_path, name):
    odd, upright_grey = np.full((49, 65, 3), 128, np.uint8), np.full((200, 100), 200, np.uint8)
    frames = [frame(n / 20, odd if n < 10 else upright_grey) for n in range(20) if n != 15]
    write(tmp_path / name, frames, video=True)
    found, rate = images((tmp_path / name).rename(tmp_path / "plain"))
    assert (len(found), rate, found[-1].shape) == (20, 20, GREY.shape)
    assert found[-1][40, [4, 32], 1] == pytest.approx([0, 200], abs=12)


def test_a_missing_encoder_is_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr(overlay_video, "CODECS", ())
    summary = write(tmp_path, [frame(n / 10) for n in range(10)], video=True)
    assert summary.outcome == "complete"
    assert "overlay.mp4 was not written" in results(tmp_path)[2]
    assert not (tmp_path / "overlay.mp4").exists()


def test_plot_data_is_bounded_and_keeps_single_peaks():
    envelope = Envelope()
    for n in range(20_000):
        envelope.add(n / 30, {"y": {77: -5.0, 12_345: 9.0, 78: np.nan}.get(n, 0.0)})
    times, signals = envelope.samples()
    assert SPANS <= len(times) <= 2 * SPANS
    assert (signals["y"].min(), signals["y"].max()) == (-5, 9)
    assert times[[signals["y"].argmin(), signals["y"].argmax()]] == pytest.approx([77 / 30, 12_345 / 30], abs=0.7)


def test_the_summary_adds_up_links_and_keeps_names_as_text(tmp_path):
    markup = '<script>{{ 7*7 }}</script>, "道"\n'
    dark = [frame(n / 2, gap=Reason.DARK) for n in range(7)]
    entries = [
        write(tmp_path / "a #1", [frame(0, warning=Side.LEFT), frame(1)], name=markup, notices=[markup]),
        write(tmp_path / "b", dark, name="=1+1"),
        *(ReplaySummary(name, problem="@bad") for name in (" +A1", "-A1", "0012", "2024-05-01", "caf\udce9")),
    ]
    write_summary(tmp_path, entries)
    rows, page = table(tmp_path / "summary.csv"), (tmp_path / "summary.html").read_text(encoding="utf-8")
    names = [markup[:-1] + "\\n", "'=1+1", "' +A1", "'-A1", "'0012", "'2024-05-01", "caf\\udce9"]
    assert [row["source"] for row in rows] == names
    assert [row["warnings"] for row in rows[:3]] == ["1", "0", ""]
    assert (rows[2]["outcome"], rows[2]["problem"]) == ("failed", "'@bad")
    assert 'href="./a%20%231/report.html"' in page
    assert re.search(r"<td>All</td>.*25\.0\s%.*>900\.0<", page, re.DOTALL)
    for text in (page, results(tmp_path / "a #1")[2]):
        assert "<script" not in text
        assert "&lt;script&gt;{{ 7*7 }}" in text


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, f"'{name}") for name in ("1e5", "TRUE", "May 2024", "3-Mar", "2024-05-01T10:00")),
        *((name, name) for name in ("20240501_1200.mp4", "rosbag2_2024_05_01-10_00_00", "../a; b")),
        ("a;=1+1", "a;'=1+1"),
    ],
)
def test_only_names_that_a_spreadsheet_would_change_are_marked(tmp_path, name, cell):
    write_summary(tmp_path, [ReplaySummary(name, problem="bad")])
    assert table(tmp_path / "summary.csv")[0]["source"] == cell
