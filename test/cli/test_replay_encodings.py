from itertools import cycle

import cv2
import numpy as np
import pytest
from camera_frames import ENCODINGS, raw
from replay_samples import CAMERA, MOUNT, Messages, column, rows_of


@pytest.mark.slow
def test_a_bag_of_every_encoding_at_two_sizes_replays_as_the_clean_one(ldws, tmp_path):
    messages, encodings = Messages(), cycle(ENCODINGS)

    def as_raw(message, encoding, size, **form):
        fields = vars(raw(cv2.resize(cv2.imdecode(message.data, cv2.IMREAD_COLOR), size), encoding, **form))
        fields["data"] = np.frombuffer(fields["data"], np.uint8)
        return messages.types["sensor_msgs/msg/Image"](header=message.header, **fields)

    clean, mixed = messages.drive(), []
    for number, (time, topic, message) in enumerate(clean):
        if topic == CAMERA:
            size = (800, 450) if 60 < number < 100 else (640, 360)
            topic, message = "/front/image", as_raw(message, next(encodings), size, padding=3, big_endian=True, bits=10)
        mixed.append((time, topic, message))
    for name, items in (("clean", clean), ("mixed", mixed)):
        status, _, said = ldws(
            "replay", messages.write(tmp_path / f"{name} bag", items), "--out", tmp_path / name, *MOUNT
        )
        assert status == 0, said
    expected, rows = rows_of(tmp_path / "clean"), rows_of(tmp_path / "mixed")
    assert column(rows, "left_distance")[10:] == pytest.approx(column(expected, "left_distance")[10:], abs=0.01)
    first, first_expected = ([row["warning"] for row in each].index("left") for each in (rows, expected))
    assert abs(first - first_expected) <= 1  # a millimetre can move a threshold's crossing by a frame
