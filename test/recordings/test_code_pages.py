import pytest

from ldws_ros.recordings.tables.column_map import read_column_map
from ldws_ros.recordings.tables.formats import read_table
from ldws_ros.recordings.tables.signal_table import SignalTable
from ldws_ros.recordings.track.logs import read_log
from ldws_ros.standards.run_log import COLUMNS
from ldws_ros.util.errors import InputError
from ldws_ros.util.units import factor

# The titles of time, speed and warning, and the words for none and left.
LANGUAGES = {
    "gbk": ("时间", "车速", "报警", "无", "左"),
    "shift_jis": ("時間", "車速", "警報表示", "なし", "左"),
    "big5": ("時間", "車速", "警告功能", "無", "左"),
    "euc_kr": ("시간", "속도", "경고", "없음", "왼쪽"),
    "cp1251": ("Время", "СКОРОСТЬ", "Сигнал", "нет", "слева"),
    "cp1252": ("Zeit", "Größe", "Prüfung", "néant", "à gauche"),
}


@pytest.mark.parametrize(
    ("encoding", "name", "unit"),
    [("cp1252", "Längs", "m/s²"), ("cp1251", "Ускорение", "м/с2"), ("utf-8", "加速度", "m/s²")],
)
def test_names_and_units_beyond_ascii_survive_a_code_page(tmp_path, encoding, name, unit):
    path = tmp_path / "log.csv"
    path.write_bytes(f"t;{name}\r\ns;{unit}\r\n0,1;1,5\r\n".encode(encoding))
    table = read_table(path, ["t", name])
    assert [factor(stated, "m/s^2") for stated in table.headings[table.find(name)].units] == [1]


@pytest.mark.parametrize("encoding", LANGUAGES)
@pytest.mark.parametrize("map_is_unicode", [True, False])
def test_a_map_finds_titles_and_words_in_a_code_page(tmp_path, encoding, map_is_unicode):
    time, speed, warning, none, left = LANGUAGES[encoding]
    log, names = tmp_path / "log.csv", tmp_path / "map.yaml"
    log.write_text(f"{time},{speed}(km/h),{warning}\n0,72,{none}\n0.1,36,{left}\n", encoding)
    text = f"t: {time}\nspeed: {speed}\nwarning: {{column: {warning}, values: {{{none}: none, {left}: left}}}}"
    names.write_text(text, "utf-8" if map_is_unicode else encoding)
    found = read_log(log, ["speed", "warning"], (), read_column_map(names, COLUMNS))[0]
    assert (found["speed"].tolist(), found["warning"].tolist()) == ([20, 10], ["none", "left"])
    with pytest.raises(InputError, match=rf"it has {time}, {speed}\(km/h\), {warning}"):
        read_log(log, ["speed"])


@pytest.mark.parametrize("encoding", ["utf-8", "gbk", "shift_jis", "big5", "euc_kr"])
@pytest.mark.parametrize("header", ["t,speed（km/h）,yaw_rate（°/s）", "ｔ,ｓｐｅｅｄ【km/h】,yaw_rate　(deg/s)"])
def test_full_width_brackets_and_digits_are_read(tmp_path, encoding, header):
    (tmp_path / "s.csv").write_text(f"{header}\n０,７２．０,＋１８\n1,36,0\n", encoding)
    assert SignalTable(tmp_path / "s.csv").at(0) == pytest.approx({"speed": 20, "yaw_rate": 0.31416}, abs=1e-4)
