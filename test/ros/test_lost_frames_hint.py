"""The advice on lost frames names the settings of the middleware in use, and no other's."""

import pytest

from ldws_ros.ros.troubleshooting_hints import lost_frames_hint

SETTINGS = {"config/fastdds.xml", "net.core.rmem_max", "SocketReceiveBufferSize", "ZENOH_CONFIG_OVERRIDE"}


@pytest.mark.parametrize(
    ("implementation", "named"),
    [
        ("rmw_fastrtps_cpp", {"config/fastdds.xml"}),
        ("rmw_fastrtps_dynamic_cpp", {"config/fastdds.xml"}),
        ("rmw_cyclonedds_cpp", {"net.core.rmem_max", "SocketReceiveBufferSize"}),
        ("rmw_zenoh_cpp", {"ZENOH_CONFIG_OVERRIDE"}),
        ("rmw_connextdds", {"net.core.rmem_max", "rmw_connextdds"}),
    ],
)
def test_the_advice_fits_the_middleware(implementation, named):
    advice = lost_frames_hint(implementation)
    assert {word for word in {*SETTINGS, implementation} if word in advice} == named
