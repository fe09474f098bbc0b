"""From pictures to lane lines on the ground."""
