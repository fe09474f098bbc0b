import numpy as np
import pytest

from ldws_ros.recordings.tables.column_map import read_column_map
from ldws_ros.recordings.track.logs import log_paths, read_log
from ldws_ros.standards.run_log import COLUMNS, RunLog, write_log
from ldws_ros.util.errors import InputError

CLEAN = "t,speed,warning,driver_steering\n0.0,20.0,none,0\n0.5,20.5,none,1\n1.0,21.0,left,0\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = {
    "t": [0, 0.5, 1],
    "speed": [20, 20.5, 21],
    "warning": ["none", "none", "left"],
    "driver_steering": [False, True, False],
}
IN_KMH = CLEAN.replace("20.0", "72").replace("20.5", "73.8").replace("21.0", "75.6")
FORMS = {
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Prüfgelände\r\n\r\n" + GERMAN.replace("\n", ";;\r\n")).encode("cp1252"),
    "sep line": "\ufeffsep=;\n" + GERMAN.replace(";0\n", ";FALSCH\n").replace(";1\n", ";WAHR\n"),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.split()),
    "case and spaces": CLEAN.upper().replace(",", " , ").replace("_", " "),
    "unit in header": IN_KMH.replace("speed", "Speed [km/h]"),
    "unit row": IN_KMH.replace("steering\n", "steering\ns,km/h,-,-\n"),
    "unit row as comment": IN_KMH.replace("steering\n", "steering\n# s,km/h,-,-\n"),
    "unit row above": "s,km/h,-,-\n" + IN_KMH,
    "comments": "# speed, in town\n# " + CLEAN.replace("0.5,20", '# a 5" cone\n,,,\n0.5,20') + "End\n",
    "empty for off": CLEAN.replace("none", "").replace(",0\n", ",\n").replace(",1\n", ",1.0\n"),
    "cut row": CLEAN + "1.5,2",
    "cut cell": CLEAN + "1.5,21.5,left,FA",
    "rubbish elsewhere": CLEAN.replace("\n", ",oops\n").replace("oops", "curvature", 1),
    "clock": CLEAN.replace("\n0.", "\n09:59:59.").replace("\n1.", "\n10:00:00."),
}


def read(tmp_path, content, column_map=None):
    path = tmp_path / "run.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "map.yaml").write_text(column_map or "t: t")
    return read_log(path, EXPECTED, (), read_column_map(tmp_path / "map.yaml", COLUMNS))[0]


def assert_expected(log):
    assert {name: values.tolist() for name, values in log.columns.items()} == {
        name: pytest.approx(values) for name, values in EXPECTED.items()
    }


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_one(tmp_path, form):
    assert_expected(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("speed", "speed [furlongs]"), "column 'speed .furlongs.': the unit"),
        (CLEAN.replace("steering\n", "steering\nticks,knots,,\n"), "the unit 'ticks'"),
        (CLEAN.replace("20.5", "fast"), "row 3, column 'speed': 'fast' is not a number"),
        (CLEAN.replace("20.5", "20,5"), "row 3: has 5 cells"),
        (CLEAN.replace("20.5,", ""), "row 3: has 3 cells"),
        (CLEAN.replace("20.5", '"20.5'), "row 3: a quote is not closed"),
        (GERMAN.replace("20,5", "20.500"), "row 3, column 'speed': '20.500' may be"),
        (CLEAN.replace("1.0,21", "0.5,21"), "row 4, column 't': time must rise"),
        (CLEAN.replace("left", "2"), "row 4, column 'warning': '2' is none of"),
        (CLEAN.replace("1.0,21.0", "1.0,21,,0\n2.0,21"), "row 4, column 'warning': is empty between"),
        (CLEAN.replace("warning", "speed"), "both named 'speed'"),
        (CLEAN.replace("speed", "v"), "has no column 'speed'"),
        (CLEAN.replace("none", "").replace("left", ""), "'warning': is empty in every row"),
        (CLEAN.replace("left", '"le\nft"'), r"'le\?ft' is none of"),
        ("", "no row names a known column"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"run.csv.*{cause}"):
        read(tmp_path, content)


def test_a_map_gives_names_units_signs_and_words(tmp_path):
    content = "Zeit;v;LDW;hands\n0;-72;0;no\n500;-73,8;0;yes\n1000;-75,6;1,0;no\n"
    column_map = (
        "t: {column: zeit, unit: ms}\nspeed: {column: v, unit: km/h, scale: -1}\n"
        "warning: {column: LDW, values: {1: left}}\ndriver_steering: hands"
    )
    assert_expected(read(tmp_path, content, column_map))


@pytest.mark.parametrize(
    ("column_map", "cause"),
    [
        ("sped: v", "did you mean 'speed'"),
        ("speed: {unit: mph}", "stated as both km/h and mph"),
        ("speed: {scale: 0,5}", "'5' is none of"),
        ("warning: {values: {1: port}}", "'port' is none of"),
    ],
)
def test_a_bad_map_is_refused(tmp_path, column_map, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, FORMS["unit in header"], column_map)


def test_every_column_survives_writing(tmp_path):
    samples = {float: [1 / 3, np.nan, 1.234], bool: [True, False, True]}
    columns = {
        name: np.array(samples.get(column.kind) or (column.words * 2 or ("none", "camera", "none"))[-3:])
        for name, column in COLUMNS.items()
    } | {"t": np.arange(3) / 100, "paint_width": np.array([1 / 3, np.nan, 0.15])}
    write_log(tmp_path / "run.csv", RunLog("run", columns))
    log, notices = read_log(tmp_path / "run.csv", COLUMNS)
    np.testing.assert_equal(dict(log.columns), columns)
    assert not notices


def test_a_folder_is_read_in_natural_order_and_a_run_counts_once(tmp_path):
    for name in ("run10.csv", "run2.TSV", "notes.txt", ".hidden.csv"):
        (tmp_path / name).touch()
    assert [path.name for path in log_paths([tmp_path])] == ["run2.TSV", "run10.csv"]
    with pytest.raises(InputError, match="given twice"):
        log_paths([tmp_path, tmp_path / "run10.csv"])


def test_a_map_says_what_an_empty_cell_means(tmp_path):
    log = read(tmp_path, CLEAN.replace("none", "").replace("left", ""), 'warning: {values: {"": none}}')
    assert log["warning"].tolist() == ["none"] * 3
