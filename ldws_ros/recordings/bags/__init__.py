"""ROS 2 and ROS 1 bags as topics and messages. Start at `bag`."""
