"""A lab's plug-ins, with the mistakes that people make."""

from ldws_ros import Marking


class Reader:
    """Serves as a detector, a controller and a rule."""

    def __init__(self, settings):
        self.gain = settings.plugin("lab.gain", 1.0)

    def detect(self, image, view):
        return []

    def command(self, *_):
        return 0.0

    threshold = command


class Unbuildable(Reader):
    def __init__(self, settings):
        self.gain = {}["no gain"]


class Raising(Reader):
    calls = 0

    def detect(self, image, view):
        self.calls += 1
        raise RuntimeError(f"call {self.calls} with gain {self.gain}")


class Misreporting(Reader):
    def __init__(self, settings):
        results = {
            "none": None,
            "bare": [[(5, 1)]],
            "flat": [Marking([5, 1])],
            "weights": [Marking([(5, 1)], weights=[])],
        }
        self.result = results[settings.plugin("result", "")]

    def detect(self, image, view):
        return self.result
