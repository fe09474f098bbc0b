"""A detector that a test can hold up, through two files in the folder that GATE_FOLDER names."""

import os
import time
from pathlib import Path


class GatedDetector:
    def __init__(self, settings):
        self._folder = Path(os.environ["GATE_FOLDER"])

    def detect(self, image, view):
        while (self._folder / "closed").exists():
            (self._folder / "held").touch()
            time.sleep(0.01)
        return []
