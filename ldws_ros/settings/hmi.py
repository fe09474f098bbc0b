"""Parameters of the driver interface."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class HmiSettings:
    sound: bool = parameter(True, "Play sounds on the audio device.")
    audio_device: str = parameter("default", "The ALSA device to play on, as `aplay -L` names it.")
    volume: float = parameter(0.8, "The warning's peak, as a share of the device's full scale.", "", (0.1, 1.0))
