"""From images to lane lines on the ground."""
