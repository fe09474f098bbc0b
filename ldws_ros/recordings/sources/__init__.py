"""A bag, video or folder of images as frames and signals on one clock. Start at `opening`."""
