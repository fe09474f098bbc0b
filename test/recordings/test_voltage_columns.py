import numpy as np
import pytest

from ldws_ros.recordings.tables.column_map import read_column_map
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.standards.run_log import COLUMNS
from ldws_ros.util.errors import InputError

ROWS = np.arange(500)  # at 100 Hz
ON = (ROWS >= 150) & (ROWS < 360)
PULSES = ON & ((ROWS - 150) % 50 < 10)
NOISE = np.random.default_rng(0).normal(0, 0.05, len(ROWS))


@pytest.fixture
def read(tmp_path):
    def read_column(name, entry, values, title="AD (V)"):
        cells = ["" if np.isnan(value) else f"{value:.4f}" for value in values]
        rows = [f"{row / 100},20,{cell}\n" for row, cell in zip(ROWS, cells, strict=True)]
        (tmp_path / "run.csv").write_text(f"t,speed,{title}\n" + "".join(rows))
        (tmp_path / "map.yaml").write_text(f"{name}: {{column: AD, {entry}}}")
        log, notices = read_log(tmp_path / "run.csv", [name], (), read_column_map(tmp_path / "map.yaml", COLUMNS))
        return log[name].tolist(), notices

    return read_column


@pytest.mark.parametrize(
    ("entry", "volts", "title"),
    [
        ("threshold: 2.5", 5 * ON, "AD"),
        ("threshold: 2500 mV", 5 * ON, "AD [volts]"),
        ("threshold: 2.5V", 5000 * ON + 3, "AD (mV)"),
        ("threshold: 2.5 V, unit: mV", 5000 * ON + 3, "AD"),
        ("threshold: 70", 50 + 30 * ON, "AD (dB)"),
        ("threshold: 6, values: {below: on}", 12 * ~ON, "AD (V)"),
        ("threshold: 6, values: {above: none}", 12 * ~ON, "AD (V)"),
        ("threshold: 2.5", 5 * PULSES, "AD (V)"),
        ("threshold: 0.5, pause: 0", ON * np.where(ROWS % 3 == 1, -1, 1), "AD (V)"),
    ],
)
def test_a_voltage_is_one_warning_from_its_first_edge_to_its_last(read, entry, volts, title):
    assert read("warning", entry, volts + NOISE, title) == (np.where(ON, "on", "none").tolist(), [])


def test_flags_and_steady_lamps_keep_their_gaps_and_a_flashing_lamp_does_not(read):
    assert read("lkas_intervening", "threshold: 1", 5 * PULSES)[0] == PULSES.tolist()
    for word, lit in (("yellow", PULSES), ("yellow_flashing", ON)):
        found = read("ldws_lamp", f"threshold: 1, values: {{above: {word}}}", 5 * PULSES)[0]
        assert found == np.where(lit, word, "dark").tolist()


def test_a_slow_noisy_edge_switches_once(read):
    flags = read("ignition", "threshold: 2.5", np.clip((ROWS - 100) / 20, 0, 5) + 2 * NOISE)[0]
    (edge,) = np.flatnonzero(np.diff(flags))
    assert edge == pytest.approx(150, abs=4)


def test_a_spike_does_not_begin_the_warning(read):
    words, (notice,) = read("warning", "threshold: 2.5", 5 * (ON | (ROWS == 120)))
    assert words.index("on") == 150
    assert "noise: 1, the first at 1.20 s" in notice


def test_a_slower_channel_holds_its_state_between_samples(read):
    volts = np.where(ROWS % 10, np.nan, 12 * ~ON)
    assert read("ignition", "threshold: 6, values: {below: on}", volts) == (ON.tolist(), [])


def test_a_threshold_that_is_never_crossed_is_pointed_out(read):
    assert "from 0 to 5 V, and never crosses" in read("warning", "threshold: 6 V", 5 * ON)[1][0]


def test_a_sensors_voltage_can_still_be_scaled_to_a_number(read):
    assert max(read("left_distance", "unit: m, scale: 0.5", 5 * ON)[0]) == 2.5


@pytest.mark.parametrize(
    ("name", "entry", "title", "cause"),
    [
        ("warning", "", "AD", "for a voltage give `threshold: 2.5 V`"),
        ("fault", "", "AD (V)", "for a voltage give `threshold: 2.5 V`"),
        ("warning", "threshold: 2.5", "AD (mV)", "give its threshold a unit"),
        ("warning", "threshold: 2.5 V", "AD (km/h)", "the unit 'km/h' is none of v, mv"),
        ("warning", "threshold: 2.5 V, unit: V", "AD (mV)", "stated as both"),
        ("warning", "threshold: high", "AD", "not like 2.5"),
        ("warning", "threshold: 2.5 m", "AD", "not like 2.5"),
        ("warning", "threshold: 1, values: {1: left}", "AD", "only 'above' and 'below'"),
        ("ldws_lamp", "threshold: 1", "AD", "what the two sides of the threshold mean"),
        ("speed", "threshold: 1", "AD", "'threshold' is none of"),
    ],
)
def test_a_mistake_names_its_cure(read, name, entry, title, cause):
    with pytest.raises(InputError, match=cause):
        read(name, entry, 5 * ON + NOISE, title)


def test_a_dead_channel_is_refused(read):
    with pytest.raises(InputError, match="has no valid sample"):
        read("warning", "threshold: 1", np.nan * NOISE)
