import pytest

from ldws_ros.settings import CATEGORIES, DEFINITIONS, load_settings, parse_assignments, with_values
from ldws_ros.util.errors import InputError

CLEAN = "# Caméra\n/**:\n  ros__parameters:\n    camera:\n      height: 2\n    warning.setting: Late\n"


def load(tmp_path, content, category=None):
    path = tmp_path / "моя машина.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(category, path)


@pytest.mark.parametrize("category", CATEGORIES)
def test_each_category_has_its_own_profile(category):
    settings = load_settings(category)
    assert settings.category == category
    assert settings.given == frozenset()
    assert settings.vehicle.front_axle_x == settings.vehicle.wheelbase
    assert (settings.vehicle.trailer_wheelbase > 0) == (category == "n3")
    assert settings.steering.delay == (0.15 if category in ("m1", "n1") else 0.25)


def test_every_default_is_an_allowed_value():
    for name, definition in DEFINITIONS.items():
        assert definition.parse(name, definition.default) == definition.default


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    settings = load(tmp_path, CLEAN.replace("\n", line_end).encode(encoding))
    assert settings.given_values() == {"camera.height": 2.0, "warning.setting": "late"}
    assert isinstance(settings.camera.height, float)


def test_later_layers_win_and_followers_follow(tmp_path):
    settings = with_values(load(tmp_path, CLEAN, "n3"), parse_assignments(["camera.height:=3", "vehicle.wheelbase=4"]))
    assert (settings.camera.height, settings.warning.setting) == (3.0, "late")
    assert (settings.vehicle.front_axle_x, settings.vehicle.width) == (4.0, 2.5)


def test_sections_of_other_packages_are_skipped(tmp_path):
    text = "usb_cam:\n  ros__parameters: {brightness: 3}\nldws:\n  lkas:\n    ros__parameters: {lkas.mode: centring}\n"
    assert load(tmp_path, text).given_values() == {"lkas.mode": "centring"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("height", "heigth"), "did you mean 'camera.height'"),
        (CLEAN.replace(": 2", ": 200"), "camera.height is '200', but must be a number from 0.2 to 5 m"),
        (CLEAN.replace(": 2", ": .nan"), "must be a number"),
        (CLEAN.replace(": 2", ": 1,5"), "write decimals with a point"),
        (CLEAN.replace("Late", "never"), "one of early, normal, late"),
        (CLEAN + "    camera.height: 3\n", "both 2.0 and 3.0"),
        (CLEAN + "    warning.setting: late\n", "given twice"),
        (CLEAN + "    vehicle.maximum_mass: 400\n", "below vehicle.kerb_mass"),
        (CLEAN + "  lkas.mode: disabled\n", "indent it further"),
        ("camera:\n  height: 2\n", "ros__parameters"),
        (CLEAN + "lkas.mode: disabled\n", "lkas.mode would be lost"),
        (CLEAN + "lkas:\n  mode: disabled\n", "lkas.mode would be lost"),
        (CLEAN + "lkas:\n  ros_parameters: {lkas.mode: disabled}\n", "'ros__parameters"),
        (CLEAN + "/ldws/lkas_node:\n  ros__parameters: {lkas.mode: disabled}\n", "did you mean 'lkas'"),
        (CLEAN + "\t\tlkas.mode: disabled\n", "not tabs"),
        ((CLEAN + "    camera.calibration: é.yaml\n").encode("cp1252"), "save the file as UTF-8"),
        ("a: [", "not valid YAML"),
        ("[" * 5000, "nested deeper"),
        ("a: &a [*a]", "nested deeper"),
        ("#" * (2 << 20), "larger than the limit"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError) as refusal:
        load(tmp_path, text)
    assert cause in str(refusal.value)
    assert "\n" not in str(refusal.value)


def test_a_file_for_another_category_is_refused(tmp_path):
    with pytest.raises(InputError, match="for category n3, but m1"):
        load(tmp_path, CLEAN + "    category: n3\n", "m1")


def test_the_warnings_numbers_follow_its_setting_unless_given():
    def numbers(settings):
        return settings.warning.trigger_line, settings.warning.look_ahead

    assert numbers(load_settings()) == (0.1, 0.5)
    early = with_values(load_settings(), {"warning.setting": "early"})
    assert numbers(early) == (0.3, 0.75)
    assert numbers(with_values(early, {"warning.setting": "late"})) == (-0.05, 0.2)
    assert numbers(with_values(with_values(early, {"warning.look_ahead": 1}), {"warning.setting": "late"})) == (
        -0.05,
        1,
    )
