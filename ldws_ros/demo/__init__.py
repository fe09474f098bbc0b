"""`make demo`: the real nodes against the simulator."""

import ldws_ros.nodes  # noqa: F401 - it lets Ctrl-C end `python -m` quietly during the imports
