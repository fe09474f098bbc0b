from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ldws_ros.util.rotations import from_angles, from_quaternion, to_angles, to_quaternion

ANGLES = np.radians(list(product((-90, 0, 17, 180), (-90, -31, 0, 90), (-123, 0, 90, 180))))


def test_they_agree_with_scipy_also_at_half_turns_and_pointing_straight_up():
    for angles in ANGLES:
        expected = Rotation.from_euler("xyz", angles)
        matrix, quaternion = expected.as_matrix(), np.roll(expected.as_quat(), 1)
        assert from_angles(*angles) == pytest.approx(matrix)
        assert from_angles(*to_angles(matrix)) == pytest.approx(matrix)
        assert from_quaternion(1.004 * quaternion) == pytest.approx(matrix)
        assert abs(quaternion @ to_quaternion(matrix)) == pytest.approx(1)


@pytest.mark.parametrize("angles", [(0.1, -0.2, 3.0), (0.3, np.pi / 2, 0.0)])
def test_the_plainest_angles_are_given(angles):
    assert to_angles(Rotation.from_euler("xyz", angles).as_matrix()) == pytest.approx(angles)
