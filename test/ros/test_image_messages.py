import numpy as np
import pytest

cv_bridge = pytest.importorskip("cv_bridge")
from std_msgs.msg import Header  # noqa: E402

from ldws_ros.ros.image_messages import image_message  # noqa: E402


@pytest.mark.parametrize(("shape", "encoding"), [((5, 14, 3), "bgr8"), ((5, 14), "mono8")])
def test_cv_bridge_reads_our_image_messages(shape, encoding):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)[:, ::2]  # a view, with gaps in its rows
    message = image_message(image, Header(frame_id="camera"))
    assert (message.encoding, message.step, message.header.frame_id) == (encoding, len(message.data) // 5, "camera")
    np.testing.assert_array_equal(cv_bridge.CvBridge().imgmsg_to_cv2(message), image)
