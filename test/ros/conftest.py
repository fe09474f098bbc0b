import pytest


@pytest.fixture
def ros(tmp_path):
    from ros_harness import open_harness  # skips where ROS is absent

    with open_harness(tmp_path) as harness:
        yield harness
