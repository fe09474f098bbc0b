"""Signal maps: which of a vehicle's messages hold its signals, and which one steers it."""

import math
import posixpath
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ldws_ros.actuation.fields import ACTUATOR_FLAGS, FLAGS, STAMP, FieldRule, Output, SignalRule
from ldws_ros.actuation.output_hazards import STOP_WITHOUT_SPEED
from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.settings import Settings
from ldws_ros.settings.schema import Definition
from ldws_ros.signals.standard_messages import SOURCES
from ldws_ros.signals.vehicle_bridge import REPORTED_ANGLE, Signals
from ldws_ros.util.errors import InputError
from ldws_ros.util.resources import config_path
from ldws_ros.util.textfiles import read_yaml, user_path
from ldws_ros.vehicle.angles import ANGLE_FORMS, KINEMATIC_ANGLE, KINEMATIC_RATE, WHEEL_ANGLE

PRESETS = ("odometry", "ackermann", "autoware", "dataspeed", "pacmod", "carla", "dbw_ford")
DEFAULT_MAP = PRESETS[0]
SIM_MAP = "signals/simulator.yaml"
ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)

_ANGLES = ("steering_angle", WHEEL_ANGLE)
_NUMBERS = ("speed", "yaw_rate", *_ANGLES, "lateral_acceleration", "longitudinal_acceleration", "driver_torque")
_SIGNALS = (*_NUMBERS, "turn_signal", *FLAGS)
QUANTITIES = (*_ANGLES, "curvature", "steering_rate", "authority", "enable", "clear_override", "speed", STAMP)
_KINEMATIC = {"steering_angle": KINEMATIC_ANGLE, "steering_rate": KINEMATIC_RATE}
_STEERING = (*ANGLE_FORMS, "steering_rate", KINEMATIC_RATE)
_STANDARD = {source.type_name: source.read for source in SOURCES}
_TYPE_NAME = re.compile(r"([a-z]\w*)/(?:msg/)?([A-Z]\w*)", re.ASCII)
_PATH = re.compile(r"[A-Za-z_]\w*(\.\w+)*", re.ASCII)
_NUMBER, _SWITCH = Definition(0.0, ""), Definition(False, "")
_QOS = {
    "reliability": Definition("", "", choices=("reliable", "best_effort")),
    "durability": Definition("", "", choices=("volatile", "transient_local")),
    "depth": Definition(1, "", limits=(1, 1000)),
}
_TRUTHS = {"true": "1", "false": "0"}
_NOTHING = ("none", "null", "~", "false", "off", "no")


@dataclass(frozen=True)
class Source:
    """A ROS topic with its type, or a CAN message. Without `signals` it is a standard motion message."""

    name: str
    topic: str = ""
    type_name: str = ""
    can: str = ""
    signals: Mapping[str, SignalRule] = field(default_factory=dict)
    latched: bool = False  # sent only on change
    instead_of: str = ""  # the source that it replaces in another version of the vehicle's driver

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(path for rule in self.signals.values() for path in (*rule.fields, rule.valid) if path)

    @property
    def has_speed(self) -> bool:
        return "speed" in self.signals if self.signals else not self.type_name.endswith("/Imu")

    def read(self, message: Any) -> Signals:
        if not self.signals:
            return _STANDARD[self.type_name](message)
        found = {name: rule.read(message) for name, rule in self.signals.items()}
        if "steering_angle" in found:
            found[REPORTED_ANGLE] = found.pop("steering_angle")
        return {name: value for name, value in found.items() if not math.isnan(value)}


@dataclass(frozen=True)
class SignalMap:
    sources: tuple[Source, ...]  # best first
    output: Output | None = None
    assumptions: tuple[str, ...] = ()  # warnings of what was assumed about the steering, where the file does not say

    def has(self, signal: str) -> bool:
        return any(signal in source.signals for source in self.sources)

    def fitted(self, fits: Callable[[Source], bool]) -> "SignalMap":
        """Keeps one of each source and those `instead_of` it: the first that fits, or else the source itself."""
        kept = []
        for source in self.sources:
            others = [other for other in self.sources if other.instead_of == source.name]
            if not source.instead_of:
                kept.append(next(filter(fits, (source, *others)), source) if others else source)
        return replace(self, sources=tuple(kept))

    @property
    def wiring(self) -> str:
        """Differs between two maps if what they read or send does."""
        return repr((self.sources, self.output))

    @property
    def actuator_flags(self) -> list[str]:
        return [name for name in ACTUATOR_FLAGS if self.has(name)]


def output_warnings(signal_map: SignalMap) -> Iterator[str]:
    """Names what is dangerous in a signal map that is otherwise valid."""
    if not (output := signal_map.output):
        return
    yield from signal_map.assumptions
    if output.has(KINEMATIC_ANGLE) and signal_map.has("steering_angle"):
        yield "the output's steering_angle is kinematic and the measured one is not: set 'kinematic' alike for both"


def map_location(name_or_file: str) -> str:
    """A preset's name, or the file's absolute path, which holds in any process."""
    name = name_or_file.strip().lower()
    if name in PRESETS:
        return name
    path = user_path(name_or_file.strip())
    if not path.is_file():
        raise InputError(f"the signal map '{name_or_file}' is neither a file nor a preset ({', '.join(PRESETS)})")
    return str(path.absolute())


def load_signal_map(name_or_file: str) -> SignalMap:
    location = map_location(name_or_file)
    document = {"preset": location} if location in PRESETS else read_yaml(Path(location))
    with naming(location):
        own = _section(document, ("preset", "sources", "output", "offered_output"))
        preset = _preset(own["preset"]) if "preset" in own else {}
        with naming("sources"):
            changes = _section(own.get("sources") or {})
            bodies = _laid_over(preset.get("sources", {}), changes)
        assumptions = list(_move_companions(bodies, preset.get("sources", {}), changes))
        sources = tuple(_each(bodies, _source))
        replaceable = [source.name for source in sources if source.topic and not source.instead_of]
        for source in sources:
            if source.instead_of and not (source.topic and source.instead_of in replaceable):
                raise InputError(f"{source.name}: instead_of lets a topic replace one of {', '.join(replaceable)}")
        if not any(source.has_speed for source in sources):
            raise InputError("no source gives speed")
        with naming("output"):
            offered = own.get("offered_output") or preset.get("offered_output")
            is_kinematic = any(KINEMATIC_ANGLE in source.signals for source in sources)
            output, as_stated = (_output(own.get("output") or "none", offered, each) for each in (is_kinematic, False))
        if output != as_stated:
            assumptions.append(
                "the output's steering is taken as kinematic, as the measured angle is: set 'kinematic' in its fields"
            )
        return SignalMap(sources, output, tuple(assumptions))


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Puts `place` before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def _each(bodies: Mapping[str, Any], parse: Callable[[str, Any], Any]) -> list[Any]:
    parsed = []
    for name, body in bodies.items():
        with naming(name):
            parsed.append(parse(name, body))
    return parsed


def _preset(name: Any) -> Any:
    return read_yaml(config_path(f"signals/{_choice('preset', name, PRESETS)}.yaml"))


def _section(body: Any, keys: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(body, dict):
        raise InputError("must be lines of the form 'name: value'" + (f", with {', '.join(keys)}" if keys else ""))
    for key in body:
        if keys and key not in keys:
            raise InputError(f"'{key}' is unknown here: use {', '.join(keys)}")
    return body


def _choice(name: str, raw: Any, choices: Collection[str]) -> str:
    return str(Definition("", "", choices=tuple(choices)).parse(name, raw))


def _number(name: str, raw: Any) -> float:
    return float(_NUMBER.parse(name, _TRUTHS.get(str(raw).lower(), raw)))


def _scaling(body: Mapping[str, Any]) -> tuple[float, float]:
    if not (scale := _number("scale", body.get("scale", 1))):
        raise InputError("scale must not be 0")
    return scale, _number("offset", body.get("offset", 0))


def _matching(name: str, raw: Any, pattern: re.Pattern[str], example: str) -> re.Match[str]:
    if not (match := pattern.fullmatch(raw.strip()) if isinstance(raw, str) else None):
        raise InputError(f"{name} is {'missing' if raw is None else repr(raw)}: give one such as {example}")
    return match


def _path(raw: Any) -> str:
    return _matching("field", raw, _PATH, "twist.linear.x")[0]


def _topic_and_type(body: Mapping[str, Any]) -> tuple[str, str]:
    topic = _matching("topic", body.get("topic"), ROS_NAME, "/vehicle/status")[0]
    return topic, "{}/msg/{}".format(*_matching("type", body.get("type"), _TYPE_NAME, "nav_msgs/msg/Odometry").groups())


def _laid_over(base: Mapping[str, Any], changes: Mapping[str, Any], depth: int = 3) -> dict[str, Any]:
    """New entries come first, and `none` removes one. At `depth` an entry is replaced whole."""
    merged = {**{name: body for name, body in changes.items() if name not in base}, **base}
    for name, body in changes.items():
        if str(body).lower() in _NOTHING[:3]:
            if name not in base:
                raise InputError(f"there is no '{name}' to remove" + (f" among {', '.join(base)}" if base else ""))
            del merged[name]
        elif depth > 1 and isinstance(body, dict) and isinstance(base.get(name), dict) and "can" not in body:
            merged[name] = _laid_over(base[name], body, depth - 1)
        else:
            merged[name] = body
    return merged


def _move_companions(bodies: dict[str, Any], preset: Mapping[str, Any], changes: Collection[str]) -> Iterator[str]:
    """Moves a preset's source along with the one that it is `beside` or `instead_of`, or else removes it.

    This lets a preset gain a source without breaking a user's file that has moved the others to a new namespace.
    It yields a warning if the system's enable is removed.
    """
    for name, body in preset.items():
        if name in changes or not (led_by := body.get("beside") or body.get("instead_of")):
            continue
        namespace = posixpath.commonpath([body["topic"], preset[led_by]["topic"]])
        ending, leader = preset[led_by]["topic"].removeprefix(namespace), bodies.get(led_by)
        topic = str(leader.get("topic")).strip() if isinstance(leader, dict) else ""
        if topic.endswith(ending):
            bodies[name] = {**body, "topic": topic.removesuffix(ending) + body["topic"].removeprefix(namespace)}
            continue
        del bodies[name]
        if "system_enabled" in body["signals"]:
            yield f"the system's enable is not watched, as {led_by} has moved: give the source {name} its topic"


def _source(name: str, body: Any) -> Source:
    body = _section(body, ("topic", "type", "can", "signals", "latched", "beside", "instead_of"))
    with naming("signals"):
        given = _section(body.get("signals") or {}, _SIGNALS)
    rules = {name: rule for name, rule in given.items() if rule != _NOTHING[0]}
    signals = dict(_each(rules, _signal_rule))
    latched = bool(_SWITCH.parse("latched", body.get("latched", False)))
    if latched and ("can" in body or not signals or any(signal in _NUMBERS for signal in rules)):
        raise InputError("latched is for a topic's flags and turn signal: a number has to keep coming")
    if all(angle in rules for angle in _ANGLES):
        raise InputError(f"give only one of {' and '.join(_ANGLES)}; 'NAME: none' removes a preset's")
    if "can" not in body:
        source = Source(name, *_topic_and_type(body), signals=signals, latched=latched)
    elif "topic" in body or "type" in body:
        raise InputError("give either can, or topic and type")
    else:
        source = Source(name, can=_matching("can", body["can"], _PATH, "WHEEL_SPEEDS")[0], signals=signals)
    if not signals and source.type_name not in _STANDARD:
        raise InputError(f"signals is missing: only {', '.join(_STANDARD)} need none")
    return replace(source, instead_of=str(body.get("instead_of", "")))


def _form(quantity: str, body: Mapping[str, Any], by_default: bool = False) -> str:
    if not _SWITCH.parse("kinematic", body.get("kinematic", by_default and quantity in _KINEMATIC)):
        return quantity
    if quantity not in _KINEMATIC:
        raise InputError(f"kinematic goes with {' and '.join(_KINEMATIC)} alone")
    return _KINEMATIC[quantity]


def _signal_rule(name: str, body: Any) -> tuple[str, SignalRule]:
    keys = ("field", "scale", "offset", "values", "valid", "kinematic")
    body = _section(body if isinstance(body, dict) else {"field": body}, keys)
    given = body.get("field")
    paths = tuple(map(_path, given if given and isinstance(given, list) else [given]))
    values = None
    if "values" in body:
        if name in _NUMBERS or "scale" in body or "offset" in body:
            raise InputError("values is for flags and the turn signal, and goes with neither scale nor offset")
        with naming("values"):
            values = _value_table(_section(body["values"]), Flag if name in FLAGS else TurnSignal)
    if name == "turn_signal" and not values:
        raise InputError("values is missing: give a table such as {0: off, 1: left, 2: right}")
    valid = _path(body["valid"]) if "valid" in body else ""
    return _form(name, body), SignalRule(paths, *_scaling(body), values, valid, name in FLAGS, name == "system_enabled")


def _value_table(table: Mapping[str, Any], kind: type[Flag] | type[TurnSignal]) -> dict[float | None, float]:
    meanings: dict[str, float] = {member.name.lower(): member or math.nan for member in kind}
    spelling = {"false": "off", "true": "on"}  # as a YAML tool writes these two back
    values = {
        None if key.lower() == "other" else _number("a key", key): meanings[
            _choice(key, spelling.get(str(word).lower(), word), meanings)
        ]
        for key, word in table.items()
    }
    if len(values) < len(table):
        raise InputError("a number is given twice")
    return values


def _output(body: Any, offered: Any, is_kinematic: bool) -> Output | None:
    """If the measured angle `is_kinematic`, so is the output's, unless its field says otherwise."""
    if str(body).lower() in _NOTHING:
        return None
    if not isinstance(body, dict):
        if str(body).lower() != "preset" or not offered:
            raise InputError("give topic, type and fields" + (", or the word 'preset'" if offered else ""))
        body = {}
    if offered and "type" not in body:
        body = _laid_over(_section(offered), body, 2)
    body = _section(body, ("topic", "type", "fields", "pass_through", "qos"))
    with naming("fields"):
        rules = tuple(_each(_section(body.get("fields")), partial(_field_rule, is_kinematic)))
    with naming("qos"):
        qos = {name: _QOS[name].parse(name, raw) for name, raw in _section(body.get("qos", {}), _QOS).items()}
    output = Output(*_topic_and_type(body), rules, qos=qos)
    if not output.has(*ANGLE_FORMS):
        raise InputError(f"no field takes {', '.join(_ANGLES)} or curvature")
    if "pass_through" in body:
        return _passing_through(output, body["pass_through"])
    if output.type_name.startswith(STOP_WITHOUT_SPEED) and not output.has("speed"):
        raise InputError(f"no field takes speed, and in {output.type_name} a speed of 0 asks for a stop")
    return output


def _passing_through(output: Output, raw: Any) -> Output:
    topic = _matching("pass_through", raw, ROS_NAME, "/controller/command")[0]
    if topic == output.topic:
        raise InputError(f"pass_through is the output's own topic, {topic}: remap the controller to another")
    if output.has("enable", "authority"):
        raise InputError("pass_through is for a message that carries the speed too, and none with enable or authority")
    return replace(output, pass_through=topic, rules=tuple(rule for rule in output.rules if rule.quantity in _STEERING))


def _field_rule(is_kinematic: bool, path: str, body: Any) -> FieldRule:
    if isinstance(body, str) and (body.lower() in _TRUTHS or not body[:1].isalpha()):
        return FieldRule(_path(path), offset=_number("the constant", body))
    body = _section(body if isinstance(body, dict) else {"from": body}, ("from", "scale", "offset", "kinematic"))
    quantity = _choice("the quantity", body.get("from", ""), QUANTITIES)
    return FieldRule(_path(path), _form(quantity, body, is_kinematic), *_scaling(body))


def steers_simulator(settings: Settings) -> bool:
    return settings.bridge.signals == str(config_path(SIM_MAP))


def wiring_of(settings: Settings) -> str:
    """Changes with anything that scales a signal or the output."""
    wiring = load_signal_map(settings.bridge.signals).wiring
    with suppress(OSError):
        wiring += user_path(settings.bridge.dbc).read_bytes().hex() if settings.bridge.dbc else ""
    return wiring
