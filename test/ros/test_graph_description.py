import pytest

from ldws_ros.ros.environment import node_environment
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings.node_names import BRIDGE, COMPOSED, SIMULATOR, STACK
from ldws_ros.signals.signal_map import load_signal_map
from ldws_ros.util.errors import InputError

PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"


@pytest.fixture
def config(tmp_path):
    def write(*lines):
        path = tmp_path / "my van.yaml"
        path.write_text("/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines))
        return path

    return write


def test_nodes_get_the_category_and_only_what_the_user_gave(config):
    graph = describe_graph("n1", config("camera.height: 2"))
    assert tuple(node.name for node in graph.nodes) == STACK
    for node in graph.nodes:
        assert node.parameters == {"category": "n1", "camera.height": 2.0, "use_sim_time": False}
        assert "camera.height:=2.0" in node.ros_arguments()


def test_a_composed_graph_keeps_the_bridge_and_the_clock_apart():
    nodes = describe_graph(sim=True, composed=True, image_topic="/front/image").nodes
    assert {node.name: node.parameters["use_sim_time"] for node in nodes} == {
        COMPOSED: True,
        BRIDGE: True,
        SIMULATOR: False,
    }
    assert nodes[0].remappings["image"] == "/front/image"


def test_ros_parameters_keep_their_types(config):
    qos = "qos_overrides./ldws/lanes.publisher"
    path = config("use_sim_time: true", f"{qos}.depth: 3", f"{qos}.reliability: best_effort")
    parameters = describe_graph(config=path).nodes[0].parameters
    assert parameters["use_sim_time"] is True
    assert (parameters[f"{qos}.depth"], parameters[f"{qos}.reliability"]) == (3, "best_effort")
    assert not describe_graph(config=path, use_sim_time=False).use_sim_time


def test_the_simulator_gives_the_clock_and_a_measured_mount():
    graph = describe_graph("m3", sim=True)
    assert [node.name for node in graph.nodes if not node.parameters["use_sim_time"]] == [SIMULATOR]
    assert {"camera.height", "camera.pitch_deg", "camera.yaw_deg"} <= set(graph.nodes[0].parameters)


def test_the_simulator_never_steers_a_real_vehicle(config, tmp_path):
    steering = tmp_path / "steering.yaml"
    steering.write_text("preset: ackermann\noutput: preset\n")
    graph = describe_graph(config=config(f"bridge.signals: {steering}"), sim=True)
    assert [load_signal_map(node.parameters["bridge.signals"]).output for node in graph.nodes] == [None] * len(
        graph.nodes
    )
    with pytest.raises(InputError, match="would steer a real vehicle"):
        describe_graph(signals=str(steering), sim=True)


@pytest.mark.parametrize("topic", ["/front/image_raw", "/front/image_raw/compressed", "/front/image_raw/"])
def test_the_image_topic_brings_its_relatives(topic):
    assert describe_graph(image_topic=topic).nodes[0].remappings == {
        "image": "/front/image_raw",
        "image/compressed": "/front/image_raw/compressed",
        "camera_info": "/front/camera_info",
    }
    assert describe_graph(image_topic=topic, camera_info_topic="/lens").nodes[0].remappings["camera_info"] == "/lens"


@pytest.mark.parametrize(("given", "expected"), [("van", "/van"), ("/a/b/", "/a/b"), ("/", "/"), ("", "/")])
def test_namespaces(given, expected):
    assert describe_graph(namespace=given).namespace == expected


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"values": {"camera.hieght": 1}}, "did you mean 'camera.height'"),
        ({"values": {"qos_overrides./x.publisher.depth": "deep"}}, "whole number"),
        ({"values": {"qos_overrides./x.publisher.dept": 1}}, "QoS policy"),
        ({"config": "absent.yaml"}, "absent.yaml"),
        ({"namespace": "my-van"}, "namespace"),
        ({"image_topic": "/1st/image"}, "image_topic"),
        ({"sim": True, "use_sim_time": False}, "simulator needs it"),
    ],
)
def test_mistakes_are_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        describe_graph(**arguments)


def test_the_users_environment_wins():
    assert node_environment({})[PROFILE].endswith("fastdds.xml")
    assert node_environment({"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"})[PROFILE].endswith("fastdds_local.xml")
    added = node_environment({PROFILE: "own.xml", "OMP_NUM_THREADS": "4"})
    assert added == {"OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
