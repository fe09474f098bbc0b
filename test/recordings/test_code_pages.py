import pytest

from ldws_ros.recordings.tables.formats import read_table
from ldws_ros.util.units import factor


@pytest.mark.parametrize(
    ("encoding", "name", "unit"),
    [("cp1252", "Längs", "m/s²"), ("cp1251", "Ускорение", "м/с2"), ("utf-8", "加速度", "m/s²")],
)
def test_names_and_units_beyond_ascii_survive_a_code_page(tmp_path, encoding, name, unit):
    path = tmp_path / "log.csv"
    path.write_bytes(f"t;{name}\r\ns;{unit}\r\n0,1;1,5\r\n".encode(encoding))
    table = read_table(path, ["t", name])
    assert [factor(stated, "m/s^2") for stated in table.headings[table.find(name)].units] == [1]
