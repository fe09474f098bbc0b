"""Loads CAN input only when a map asks for it, as most vehicles do not have its two libraries."""

from typing import TYPE_CHECKING

from ldws_ros.settings import Settings
from ldws_ros.signals.signal_map import SignalMap
from ldws_ros.util.installing import naming_missing_libraries

if TYPE_CHECKING:
    from ldws_ros.signals.can_input import CanInput


def can_input(signal_map: SignalMap, settings: Settings) -> "CanInput | None":
    """None without `can` sources, and in a replay. The bus is opened at the first poll."""
    if settings.player.bag or not any(source.can for source in signal_map.sources):
        return None
    with naming_missing_libraries():
        from ldws_ros.signals.can_input import CanInput
    return CanInput(signal_map.sources, settings.bridge)
