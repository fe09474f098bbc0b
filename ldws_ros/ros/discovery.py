"""Keeps Fast DDS from hanging when a process's last node is destroyed.

ROS then removes the participant's discovery listener, and waits without a limit for its running callbacks. In a Fast
DDS built for a glibc before 2.30, as the wheels are, that endless deadline overflows. The wait then spins and keeps the
lock that the callback needs to end. Such callbacks run just when the other nodes stop too.
"""

import ctypes
import os
import re
from pathlib import Path
from typing import Any

_PATIENCE = 4  # s
# C++ names, which spell out their arguments' types: a library with another signature has no such symbol.
_FACTORY = "_ZN8eprosima7fastdds3dds24DomainParticipantFactory12get_instanceEv"
_PARTICIPANT = "_ZNK8eprosima7fastdds3dds24DomainParticipantFactory18lookup_participantEj"
_SET_LISTENER = (
    "_ZN8eprosima7fastdds3dds17DomainParticipant12set_listenerE"
    "PNS1_25DomainParticipantListenerENSt6chrono8durationIlSt5ratioILl1ELl1EEEE"
)


def stop_discovery(context: Any) -> None:
    """Removes the listener first, with a limit. Call it before destroying the nodes of a process's only context."""
    try:
        library = ctypes.CDLL(_loaded_fast_dds())
        get_factory, get_participant, set_listener = library[_FACTORY], library[_PARTICIPANT], library[_SET_LISTENER]
    except (OSError, AttributeError):  # another middleware, or Humble's Fast DDS, which does not wait
        return
    get_factory.restype = get_participant.restype = ctypes.c_void_p
    if participant := get_participant(ctypes.c_void_p(get_factory()), ctypes.c_uint32(context.get_domain_id())):
        set_listener(ctypes.c_void_p(participant), None, ctypes.c_long(_PATIENCE))


def _loaded_fast_dds() -> str:
    found = re.search(rb" (/.*/libfast(?:rtps|dds)\.so[.\d]*)$", Path("/proc/self/maps").read_bytes(), re.MULTILINE)
    if not found:
        raise OSError("Fast DDS is not loaded")
    return os.fsdecode(found[1])
