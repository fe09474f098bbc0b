"""The overload of the timing benchmark: a detector that needs more than two frames' time for each."""

import time
from collections.abc import Sequence

from ldws_ros.perception.detectors.interface import Marking, View
from ldws_ros.perception.detectors.learned.detector import LearnedDetector
from ldws_ros.util.arrays import Image

DELAY = 0.07  # s
DETECTOR = f"{__name__}:SlowDetector"


class SlowDetector(LearnedDetector):
    def detect(self, image: Image, view: View) -> Sequence[Marking]:
        time.sleep(DELAY)
        return super().detect(image, view)
