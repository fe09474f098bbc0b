"""Lists the public interface from its definitions: as Markdown for docs/reference.md, and as names for a release."""

import inspect
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import Enum
from typing import Any

from typer.main import get_command

import ldws_ros
from ldws_ros.cli.commands import app
from ldws_ros.replay.results import frames_csv
from ldws_ros.ros.graph import REPLAY_ARGUMENTS, SIMULATOR_ARGUMENTS, VEHICLE_ARGUMENTS
from ldws_ros.settings import CATEGORIES, DEFINITIONS, load_settings
from ldws_ros.settings.node_names import STACK
from ldws_ros.signals.signal_map import PRESETS
from ldws_ros.sim.catalogue import CONDITIONS, MARKINGS, ROAD_SHAPES
from ldws_ros.standards import run_log
from ldws_ros.standards.judges import JUDGES
from ldws_ros.util.resources import message_files

_FIELDS = "*"
_PYTHON = {  # what it is, and which of its members are public
    "load_settings": ("Checks parameters, and applies them on top of a category's profile.", ()),
    "Settings": (
        "Each parameter as an attribute, such as `settings.vehicle.width`. `plugin` reads a "
        "[plug-in's own](perception.md#parameters-of-your-own).",
        ("plugin",),
    ),
    "InputError": ("Raised for bad input, with one line that names the cause. A plug-in's traceback may follow.", ()),
    "Pipeline": (
        "The whole stack in one process. Pass inputs in order of time, in seconds. `now` is an input's time of "
        "arrival, and defaults to its stamp. `on_image` returns `Outputs`. `tick` does what the nodes' timers do "
        "between frames.",
        ("on_vehicle_state", "on_image", "tick", "outputs"),
    ),
    "Outputs": ("The newest value on each topic.", (_FIELDS,)),
    "VehicleState": ("Takes the message's fields as keywords. Give at least `stamp` and `speed`.", ()),
    "Flag": ("For `brake`, `reverse`, `ignition` and `driver_override`.", ()),
    "Actuator": ("For `actuator`. Give `OK` if you steer by the commands. Otherwise the driver is only warned.", ()),
    "TurnSignal": ("For `turn_signal`.", ()),
    "Side": ("The side of a warning or an intervention.", ()),
    "Detector": ("The protocol of [your own detector](perception.md#writing-your-own-detector).", ("detect",)),
    "View": (
        "How the image maps to the road. `camera` has `ground_to_pixels(x, y)` and `pixels_to_ground(pixels)`.",
        ("camera", "shows_road"),
    ),
    "Marking": ("One line that a detector found.", (_FIELDS,)),
    "Controller": ("The protocol of [your own controller](own-methods.md#a-controller).", ("command",)),
    "ControlState": ("What a controller is given.", (_FIELDS,)),
    "WarningRule": ("The protocol of [your own warning rule](own-methods.md#a-warning-rule).", ("threshold",)),
    "Approach": (
        "What a warning rule is given: the front tyre's motion towards one line.",
        (
            *("side", "distance", "rate", "acceleration", "speed", "road", "paint_width", "room", "uncertainty"),
            *("time_to_crossing", "closest"),
        ),
    ),
    "RoadAhead": ("The lane's course ahead of the front axle.", ("curvature_at",)),
    "LineKind": ("For a marking's `kind`.", ()),
    "LineColour": ("For a marking's `colour`.", ()),
}


@dataclass
class Listing:
    """`names` are the promises that the text makes, a line each, without wording or defaults."""

    lines: list[str] = field(default_factory=list)
    names: list[str] = field(default_factory=list)

    def paragraph(self, text: str) -> None:
        self.lines += [text, ""]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        for row in (header, ["---"] * len(header), *rows):
            self.lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |")
        self.lines.append("")


def code(*names: object) -> str:
    return ", ".join(f"`{name}`" for name in names if name != "")


def parameters() -> Listing:
    listing, rows = Listing(), []
    profiles = [load_settings(category) for category in CATEGORIES]
    for name, definition in DEFINITIONS.items():
        values = [profile.value(name) for profile in profiles]
        default = code(str(values[0]).lower() if isinstance(values[0], bool) else values[0])
        default += " †" if name != "category" and len(set(values)) > 1 else ""
        allowed = definition.allowed
        if definition.limits:
            low, high = definition.limits
            allowed = f"{low:.10g} to {high:.10g} {definition.unit}".strip()
        rows.append((code(name), default, allowed, definition.description))
        listing.names.append(f"{name} {type(definition.default).__name__} {definition.unit}".strip())
        listing.names += [f"{name}={choice}" for choice in definition.choices]
    listing.table(("parameter", "default", "allowed", "meaning"), rows)
    return listing


def launch_arguments() -> Listing:
    listing, shown = Listing(), {}
    for files, arguments, title in (
        (CATEGORIES, VEHICLE_ARGUMENTS, "every launch file"),
        (("sim",), SIMULATOR_ARGUMENTS, "`sim` and `replay`"),
        (("replay",), REPLAY_ARGUMENTS, "`replay`"),
    ):
        news = {name: entry for name, entry in arguments.items() if shown.get(name) != entry}
        listing.table(
            (f"in {title}", "default", "meaning"),
            [(code(name), code(default), text) for name, (default, text) in news.items()],
        )
        listing.names += [f"{file}.launch.py {name}" for file in files for name in arguments]
        shown |= arguments
    return listing


def commands() -> Listing:
    listing, group = Listing(), get_command(app)
    flags = {name: _flags(command) for name, command in sorted(group.commands.items())}
    shared = [row for row in flags["up"] if all(row in rows for rows in flags.values())]
    listing.table(("in every command", "meaning"), shared)
    for name, rows in flags.items():
        command = group.commands[name]
        listing.paragraph(f"### ldws {name}\n\n{command.help}")
        listing.table(("argument", "meaning"), [row for row in rows if row not in shared])
        listing.names += [name, *(f"{name} {flag.opts[0]}" for flag in command.params if _is_option(flag))]
    listing.names += [flag.opts[0] for flag in group.params]
    return listing


def _is_option(flag: Any) -> bool:
    return bool(flag.param_type_name == "option")


def _flags(command: Any) -> list[tuple[str, str]]:
    """Only what our own source states is used, as typer's own wording differs between its versions."""
    return [
        (
            code(f"{flag.opts[0]} {flag.metavar or ''}".strip() if _is_option(flag) else flag.metavar),
            flag.help + (" Required." if flag.required and _is_option(flag) else ""),
        )
        for flag in command.params
    ]


def choices() -> Listing:
    listing = Listing()
    kinds = {
        "procedure": ("[procedures](standards.md)", JUDGES),
        "preset": ("[signal maps](signals.md#presets)", PRESETS),
        "marking": ("[markings](simulator.md)", MARKINGS),
        "road": ("[roads](simulator.md)", ROAD_SHAPES),
        "condition": ("[conditions](simulator.md)", CONDITIONS),
    }
    listing.table(("kind", "names"), [(title, code(*names)) for title, names in kinds.values()])
    listing.names = [f"{kind} {name}" for kind, (_, names) in kinds.items() for name in names]
    return listing


def messages() -> Listing:
    listing = Listing()
    for file in message_files():
        head, _, body = file.read_text(encoding="utf-8").partition("\n\n")
        about = [line.removeprefix("# ") for line in head.splitlines() if line != "# An unknown number is NaN."]
        listing.paragraph(f"### {file.stem}\n\n{' '.join(about)}")
        rows, constants = [], []
        for block in body.split("\n\n"):
            comment, group = "", []
            for line in block.splitlines():
                if line.startswith("#"):
                    comment = f"{comment} {line.removeprefix('# ')}".strip()
                    continue
                kind, name = line.split()
                if "=" in name:
                    group.append(name)
                    listing.names.append(f"{file.stem} {kind} {name}")
                    continue
                text, unit = re.fullmatch(r"(.+?)(?: \[(.+)\])?", comment).groups("")
                rows.append((code(name), code(kind), unit, text.replace("_*", "_\\*")))
                listing.names.append(f"{file.stem} {len(rows)}: {kind} {name} {unit}".strip())
                comment = ""
            constants += [f"- {comment} {code(*group)}".replace("-  ", "- ")] if group else []
        if rows:
            listing.table(("field", "type", "unit", "meaning"), rows)
        if constants:
            listing.paragraph("\n".join(constants))
    return listing


def columns() -> Listing:
    listing = Listing()
    listing.paragraph(f"`frames.csv` has these columns, in this order: {code(*frames_csv.COLUMNS)}.")
    rows = []
    for name, column in run_log.COLUMNS.items():
        holds = column.unit or code(*column.words) or ("flag" if column.kind is bool else "text")
        rows.append((code(name), holds, column.description))
        listing.names += [f"log {name} {column.unit}".strip(), *(f"log {name}={word}" for word in column.words)]
    listing.table(("column of a test log", "holds", "meaning"), rows)
    listing.names += [f"frames.csv {number}: {name}" for number, name in enumerate(frames_csv.COLUMNS, 1)]
    return listing


def python() -> Listing:
    listing, rows = Listing(), []
    for name in sorted(ldws_ros.__all__, key=list(_PYTHON).index):
        thing, (about, members) = getattr(ldws_ros, name), _PYTHON[name]
        if isinstance(thing, type) and issubclass(thing, Enum):
            members = tuple(thing.__members__)
        elif members == (_FIELDS,):
            members = tuple(member.name for member in fields(thing))
        title = {"load_settings": _call(name, thing), "Pipeline": "Pipeline(settings)"}.get(name) or name
        shown = [_member(thing, member) for member in members]
        rows.append((code(title), code(*shown), about))
        listing.names += [*_promises(title), *(f"{name}.{part}" for member in shown for part in _promises(member))]
    listing.table(("name", "members", "meaning"), rows)
    return listing


def _member(owner: Any, name: str) -> str:
    if name in getattr(owner, "__dataclass_fields__", ()):
        return name
    return _call(name, getattr(owner, name))


def _call(name: str, thing: Any) -> str:
    """Without annotations, which each Python version prints in its own way."""
    if not inspect.isfunction(thing):
        return name
    arguments = [each.replace(annotation=each.empty) for each in inspect.signature(thing).parameters.values()]
    return f"{name}({', '.join(str(each) for each in arguments if each.name != 'self')})"


def _promises(call: str) -> list[str]:
    """The name and each argument's place, so that a later release may add arguments at the end."""
    name, _, arguments = call.removesuffix(")").partition("(")
    return [name, *(f"{name} {place}: {each}" for place, each in enumerate(arguments.split(", "), 1) if each)]


def topics() -> Listing:
    """The only part that needs ROS."""
    from running_graph import ends_of_nodes

    listing, found = Listing(), ends_of_nodes()
    for kind, header in (("topic", ("publishers", "subscribers")), ("service", ("node",))):
        rows = []
        for (name, type_name), ends in sorted(found[kind].items(), key=lambda item: item[0][0].lstrip("/")):
            rows.append((code(name), code(type_name), *map(_nodes, ends[: len(header)])))
            listing.names.append(f"{kind} {name} {type_name}")
        listing.table((kind, "type", *header), rows)
    return listing


def _nodes(names: Sequence[str]) -> str:
    others = [name for name in names if name not in STACK]
    return ", ".join(["the whole stack", *map(code, others)]) if {*STACK} <= {*names} else code(*names)


SECTIONS: dict[str, Callable[[], Listing]] = {
    part.__name__: part for part in (topics, parameters, launch_arguments, commands, choices, columns, python, messages)
}
