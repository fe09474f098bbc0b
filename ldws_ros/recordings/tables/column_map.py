"""Says under which name, unit, sign and words a user's table holds each of our columns."""

import re
import string
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ldws_ros.recordings.tables import cells
from ldws_ros.recordings.tables.table import Table, normal
from ldws_ros.recordings.tables.thresholds import Threshold
from ldws_ros.standards.run_log import Column
from ldws_ros.util import units
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_yaml

PACKED = "HHMMSS"  # the unit of a time of day that is written as one number: 101555.5 is 10:15:55.5
UNCLEAR = "?"  # the unit of a column if the file has units, and does not show which is this one's
_TRUE_WORDS = "1 true t yes y on wahr ja vrai oui verdadero vero verdadeiro waar sant sand sann tosi prawda pravda igaz"
_TRUE_WORDS += " doğru истина active pressed"
_FALSE_WORDS = "0 false f no n off falsch nein faux non falso onwaar falskt falsk usann epätosi fałsz nepravda hamis"
_FALSE_WORDS += " yanliş yanlış ложь inactive not_active not_pressed released"
_NUMBER_KEYS = ("column", "unit", "scale", "offset")
_WORD_KEYS = ("column", "values", "threshold")
_THRESHOLD_KEYS = (*_WORD_KEYS, "unit", "pause")
_PULSING = ("warning", "sound", "haptic", "turn_signal")  # and any lamp that is flashing
_USUAL_PAUSE = "1"  # s; a slow buzzer or blinker repeats once a second


@dataclass(frozen=True)
class Source:
    """Our value is the cell in SI units, times `scale`, plus `offset`."""

    column: str
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    values: Mapping[str, str] = field(default_factory=dict)
    threshold: Threshold | None = None


def read_column_map(path: Path, columns: Mapping[str, Column]) -> dict[str, Source]:
    document = read_yaml(path, guess_code_page=True)
    if not isinstance(document, dict) or not document:
        raise InputError(f"{path}: a column map has lines like 'speed: {{column: Velocity, unit: km/h}}'")
    sources = {}
    for given, entry in document.items():
        name = normal(given)
        if name not in columns:
            close = get_close_matches(name, columns, 1)
            hint = f"did you mean '{close[0]}'?" if close else f"they are {', '.join(columns)}"
            raise InputError(f"{path}: '{given}' is none of our columns: {hint}")
        if name in sources:
            raise InputError(f"{path}: '{name}' is given twice")
        try:
            sources[name] = _source(name, entry, columns[name])
        except InputError as error:
            raise InputError(f"{path}: {name}: {error}") from error
    return sources


def words_in(sources: Mapping[str, Source]) -> list[str]:
    """The words that a map expects in the cells."""
    return [word for source in sources.values() for word in source.values]


def _source(name: str, entry: Any, column: Column) -> Source:
    entry = {normal(key): value for key, value in entry.items()} if isinstance(entry, dict) else {"column": entry}
    allowed = _NUMBER_KEYS if column.kind is float else _THRESHOLD_KEYS if "threshold" in entry else _WORD_KEYS
    for key, value in entry.items():
        if key not in allowed:
            raise InputError(f"'{key}' is none of {', '.join(allowed)}")
        if not value or not isinstance(value, dict if key == "values" else str):
            raise InputError(f"'{key}' takes {'pairs like {1: left}' if key == 'values' else 'one value'}")
    unit = entry.get("unit", "")
    if unit and not units.factor(unit, column.unit or "V") and not (name == "t" and is_packed(unit)):
        raise InputError(f"the unit '{unit}' is none of {units.choices(column.unit or 'V')}")
    scale, offset = _number(entry.get("scale", "1")), _number(entry.get("offset", "0"))
    if not scale:
        raise InputError("the scale is zero")
    meanings, values = meanings_of(column), {}
    for theirs, ours in entry.get("values", {}).items():
        key = cells.word_key(str(ours))
        if key not in meanings and (column.words or column.kind is bool):
            raise InputError(f"'{ours}' is none of {', '.join(dict.fromkeys(meanings.values()))}")
        values[cells.word_key(theirs)] = meanings.get(key, key)
    if "threshold" in entry:
        return Source(entry.get("column", name), unit, threshold=_threshold(name, entry, column, values))
    return Source(entry.get("column", name), unit, scale, offset, values)


def _threshold(name: str, entry: Mapping[str, Any], column: Column, values: Mapping[str, str]) -> Threshold:
    """`values` names the word on one side or both. The other side is idle, or on if the named one is idle."""
    number = entry["threshold"].rstrip(string.ascii_letters + " ")
    unit = entry["threshold"].removeprefix(number).strip()
    if not number or (unit and not units.factor(unit, "V")):
        raise InputError(f"the threshold '{entry['threshold']}' is not like 2.5, 2.5 V or 800 mV")
    if values.keys() - {"above", "below"}:
        raise InputError("with a threshold, `values` takes only 'above' and 'below'")
    idle, on = idle_word(column), meanings_of(column).get("on", "")
    below = values.get("below", on if values.get("above") == idle else idle)
    above = values.get("above", on if below == idle else idle)
    if not above or not below or above == below:
        raise InputError("say what the two sides of the threshold mean, as in `values: {above: WORD, below: WORD}`")
    on, off = (below, above) if above == idle else (above, below)
    pause = _number(entry.get("pause", _USUAL_PAUSE if name in _PULSING or on.endswith("_flashing") else "0"))
    if pause < 0:
        raise InputError("the pause is negative")
    return Threshold(_number(number), unit, on, off, above == idle, pause)


def _number(text: str) -> float:
    try:
        value = float(text.replace("\u2212", "-"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"'{text}' is not a number like -0.5")
    return value


def idle_word(column: Column) -> str:
    """What the column says when nothing happens; empty if it has no such word."""
    if column.kind is bool:
        return "false"
    return next((word for word in ("none", "dark", "silent") if word in (column.words or ("none",))), "")


def meanings_of(column: Column) -> dict[str, str]:
    """Our word for each word that needs no map."""
    on = "true" if column.kind is bool else "on" if "on" in column.words else ""
    flags = dict.fromkeys(_FALSE_WORDS.split(), idle_word(column)) | dict.fromkeys(_TRUE_WORDS.split(), on)
    return {key: word for key, word in flags.items() if word} | {word: word for word in column.words}


def is_packed(unit: str) -> bool:
    return bool(re.fullmatch(rf"{PACKED}([.,]s+)?", unit, re.IGNORECASE))


def volts_of(table: Table, index: int) -> float | None:
    """What turns a column into volts, if the file says that it is a voltage."""
    return next(filter(None, (units.factor(unit, "V") for unit in table.headings[index].units)), None)


def threshold_factor(table: Table, index: int, source: Source, threshold: Threshold) -> float:
    """What turns a column into its threshold's unit. If only one of the two has a unit, it holds for both."""
    is_voltage = source.unit or volts_of(table, index)
    if not is_voltage and not (threshold.unit and any(map(units.is_unit, table.headings[index].units))):
        return 1.0
    volts = unit_factor(table, index, "V", source)
    if not threshold.unit and volts != 1:
        raise table.error(None, index, f"is in mV, so give its threshold a unit: {threshold.level:g} V or mV")
    return volts / (units.factor(threshold.unit, "V") or 1.0)


def unit_factor(table: Table, index: int, si_unit: str, source: Source) -> float:
    heading = table.headings[index]
    stated = [unit for unit in (*heading.units, source.unit) if unit] or [heading.usual_unit]
    found = {unit: units.factor(unit, si_unit) for unit in stated if unit}
    for unit, factor in found.items():
        # A map may explain a spelling that we don't know or a sensor's voltage, but not overrule another unit.
        if factor is None and (not source.unit or (units.is_unit(unit) and not units.factor(unit, "V"))):
            cure = "" if source.unit else ": state it in a column map"
            if unit == UNCLEAR:
                raise table.error(None, index, f"the file's units do not fit its columns, so its unit is unknown{cure}")
            raise table.error(None, index, f"the unit '{unit}' is none of {units.choices(si_unit)}{cure}")
    factors = {factor for factor in found.values() if factor}
    if len(factors) > 1:
        raise table.error(None, index, f"its unit is stated as both {' and '.join(found)}")
    return factors.pop() if factors else 1.0
