import pickle
import re

import pytest

from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings import load_settings, parse_assignments, with_values
from ldws_ros.util.errors import InputError

SPELLINGS = {
    "3": 3,
    "-010": -8,
    "0x1F": 31,
    "2.0": 2.0,
    "1e-5": 1e-5,
    "true": True,
    "Off": False,
    "y": True,
    "fast lane": "fast lane",
    "straße": "straße",
    '"007"': "007",
    "'true'": "true",
    '""': "",
    "[1, 2]": [1, 2],
    "[0.5, 2.0]": [0.5, 2.0],
    "[true, no]": [True, False],
    '[a, "2"]': ["a", "2"],
}
TEXTS = {f"plugin.lab.v{number:02}": text for number, text in enumerate(SPELLINGS)}
EXPECTED = repr(dict(zip(TEXTS, SPELLINGS.values(), strict=True)))  # unlike `==`, it tells 1 from 1.0 and True


def from_set(*assignments):
    return load_settings(values=parse_assignments(assignments))


@pytest.fixture
def config(tmp_path):
    lines = [f"        {name.rpartition('.')[2]}: {text}" for name, text in TEXTS.items()]
    path = tmp_path / "lab.yaml"
    path.write_text("\n".join(["/**:", "  ros__parameters:", "    plugin:", "      lab:", *lines]), encoding="utf-8")
    return path


def test_values_keep_their_types_by_every_route(config):
    settings = load_settings(config=config)
    typed = from_set(*(f"{name}={text}" for name, text in TEXTS.items()))
    for each in (settings, typed, with_values(settings, {}), pickle.loads(pickle.dumps(settings))):
        assert repr(each.given_values()) == EXPECTED
        assert repr(from_set(*each.assignments()).given_values()) == EXPECTED
    assert settings.plugin("lab.v00", 0) == 3
    assert {settings, typed} == {typed} != {with_values(typed, {"plugin.lab.v00": 4})}


def test_a_node_reads_the_same_values_and_declares_them(ros, config):
    from rclpy.node import Node

    from ldws_ros.ros.parameters import declare_settings, take_settings, values_under

    typed = [word for name, text in TEXTS.items() for word in ("-p", f"{name}:={text}")]
    of_graph = describe_graph(config=config).nodes[0].ros_arguments()
    for arguments in (["--ros-args", *typed], ["--ros-args", "--params-file", str(config)], of_graph):
        options = {"automatically_declare_parameters_from_overrides": True, "start_parameter_services": False}
        node = Node("lkas", context=ros.node.context, cli_args=arguments, **options)
        settings = take_settings(node)
        declare_settings(node, settings, {})
        declared = {f"plugin.{name}": value for name, value in values_under(node, "plugin").items()}
        node.destroy_node()
        assert repr(settings.given_values()) == EXPECTED
        assert repr(load_settings(values=declared).given_values()) == EXPECTED


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [("2", 1.0, 2.0), ("2.0", 1, 2), ("1", False, True), ("[1, 2.5]", None, [1.0, 2.5]), ("[1]", (0, 0.5), (1.0,))],
)
def test_a_value_is_read_in_its_defaults_type(text, default, value):
    settings = from_set(f"plugin.x={text}")
    assert repr(settings.plugin("x", default)) == repr(value)
    assert settings.plugin("other", default) == default


@pytest.mark.parametrize(
    ("text", "default"), [("1,5", 1.0), ("2.5", 1), ("true", 1.0), ("3", False), ("007", ""), ("1", [1]), ("[a]", [1])]
)
def test_a_value_of_another_type_is_refused_by_name(text, default):
    with pytest.raises(InputError, match=r"plugin\.x is .*, but must be"):
        from_set(f"plugin.x={text}").plugin("x", default)


@pytest.mark.parametrize("text", ["[]", "[1, a]", "[[1], [2]]", "{a: 1}", "[1", "nan", "1e999", "9" * 20])
def test_what_no_ros_parameter_can_hold_is_refused(text):
    with pytest.raises(InputError, match=r"plugin\.x"):
        from_set(f"plugin.x={text}")


@pytest.mark.parametrize(
    ("name", "message"), [("plugins.gain", "did you mean 'plugin.gain'"), ("plugin.a-b", "only letters, digits")]
)
def test_a_bad_name_is_refused(name, message):
    with pytest.raises(InputError, match=re.escape(message)):
        from_set(f"{name}=1")


def test_a_value_outside_the_nodes_section_is_not_lost(config):
    config.write_text("/**:\n  ros__parameters:\n    category: n1\nplugin:\n  gain: 2\n")
    with pytest.raises(InputError, match=r"plugin\.gain would be lost"):
        load_settings(config=config)
