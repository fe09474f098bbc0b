"""The ROS 2 nodes: the only code that imports rclpy and messages."""

import signal
import sys

if sys.argv[:1] == ["-m"]:  # `python -m` is about to import a node: until that is done, Ctrl-C simply ends it
    signal.signal(signal.SIGINT, signal.SIG_DFL)
