"""Parameters of the live standards monitor."""

from dataclasses import dataclass

from ldws_ros.settings.schema import parameter


@dataclass(frozen=True)
class MonitorSettings:
    summary_file: str = parameter("", "Where the summary is written at shutdown, besides the log.")
