"""The way into CAN input, whose two libraries most vehicles never load."""

from typing import TYPE_CHECKING

from ldws_ros.bridge.signal_map import SignalMap
from ldws_ros.errors import InputError
from ldws_ros.settings import Settings

if TYPE_CHECKING:
    from ldws_ros.bridge.can_input import CanInput


def can_input(signal_map: SignalMap, settings: Settings) -> "CanInput | None":
    """None without `can` sources, and in a replay. The bus is opened at the first poll."""
    if settings.player.bag or not any(source.can for source in signal_map.sources):
        return None
    try:
        from ldws_ros.bridge.can_input import CanInput
    except ImportError as error:
        raise InputError(f"CAN sources need python-can and cantools: {error}") from error
    return CanInput(signal_map.sources, settings.bridge)
