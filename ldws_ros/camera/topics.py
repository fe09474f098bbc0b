"""The types and names of a camera's topics."""

RAW_IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
COMPRESSED_VIDEO = "foxglove_msgs/msg/CompressedVideo"
FFMPEG_PACKET = "ffmpeg_image_transport_msgs/msg/FFMPEGPacket"
CAMERA_TYPES = (RAW_IMAGE, COMPRESSED_IMAGE, COMPRESSED_VIDEO, FFMPEG_PACKET)
TRANSPORT_NAMES = ("compressed", "ffmpeg", "foxglove")  # image_transport adds them to a camera's topic


def camera_name(topic: str) -> str:
    """The topic without its transport."""
    base, _, last = topic.rpartition("/")
    return base if base and last in TRANSPORT_NAMES else topic
