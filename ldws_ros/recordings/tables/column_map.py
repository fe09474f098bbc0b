"""Says under which name, unit, sign and words a user's table holds each of our columns, and reads them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import numpy as np

from ldws_ros.recordings.tables import cells
from ldws_ros.recordings.tables.table import Table, normal
from ldws_ros.standards.run_log import Column
from ldws_ros.util import units
from ldws_ros.util.arrays import Array
from ldws_ros.util.errors import InputError
from ldws_ros.util.textfiles import read_yaml

_NUMBER_KEYS = ("column", "unit", "scale", "offset")
_WORD_KEYS = ("column", "values")


@dataclass(frozen=True)
class Source:
    """Our value is the cell in SI units, times `scale`, plus `offset`."""

    column: str
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    values: Mapping[str, str] = field(default_factory=dict)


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


def read_column(table: Table, index: int, column: Column, source: Source) -> Array:
    if column.kind is float:
        if column.unit == "s" and (times := cells.clock_times(table, index)) is not None:
            return times
        return cells.numbers(table, index) * (_factor(table, index, column, source) * source.scale) + source.offset
    meanings = {**_meanings(column), **source.values}
    found = cells.words(table, index, meanings, any_word=column.kind is str and not column.words)
    filled = np.array(_fill_gaps(table, index, found, meanings.get("0") if column.kind is bool else _idle(column)))
    return np.asarray(filled == "true") if column.kind is bool else filled


def _source(name: str, entry: Any, column: Column) -> Source:
    entry = {normal(key): value for key, value in entry.items()} if isinstance(entry, dict) else {"column": entry}
    allowed = _NUMBER_KEYS if column.kind is float else _WORD_KEYS
    for key, value in entry.items():
        if key not in allowed:
            raise InputError(f"'{key}' is none of {', '.join(allowed)}")
        if not value or not isinstance(value, dict if key == "values" else str):
            raise InputError(f"'{key}' takes {'pairs like {1: left}' if key == 'values' else 'one value'}")
    unit = entry.get("unit", "")
    if unit and not units.factor(unit, column.unit):
        raise InputError(f"the unit '{unit}' is none of {units.choices(column.unit)}")
    scale, offset = _number(entry.get("scale", "1")), _number(entry.get("offset", "0"))
    if not scale:
        raise InputError("the scale is zero")
    meanings, values = _meanings(column), {}
    for theirs, ours in entry.get("values", {}).items():
        key = cells.word_key(str(ours))
        if key not in meanings and (column.words or column.kind is bool):
            raise InputError(f"'{ours}' is none of {', '.join(dict.fromkeys(meanings.values()))}")
        values[cells.word_key(theirs)] = meanings.get(key, key)
    return Source(entry.get("column", name), unit, scale, offset, values)


def _number(text: str) -> float:
    try:
        value = float(text.replace("\u2212", "-"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"'{text}' is not a number like -0.5")
    return value


def _idle(column: Column) -> str | None:
    return next((word for word in ("none", "dark", "silent") if word in (column.words or ("none",))), None)


def _meanings(column: Column) -> dict[str, str]:
    if column.kind is bool:
        off, on = "false", "true"
    else:
        off, on = _idle(column) or "", "on" if "on" in column.words else ""
    flags = dict.fromkeys(cells.FALSE_WORDS.split(), off) | dict.fromkeys(cells.TRUE_WORDS.split(), on)
    return {key: word for key, word in flags.items() if word} | {word: word for word in column.words}


def _factor(table: Table, index: int, column: Column, source: Source) -> float:
    where = f"{table.path}, column '{table.header[index]}'"
    found = {unit: units.factor(unit, column.unit) for unit in (*table.units(index), source.unit) if unit}
    for unit, factor in found.items():
        # A map may explain a spelling that we don't know, but not overrule a unit that we do.
        if factor is None and (not source.unit or units.is_unit(unit)):
            cure = "" if source.unit else ": state it in a column map"
            raise InputError(f"{where}: the unit '{unit}' is none of {units.choices(column.unit)}{cure}")
    factors = {factor for factor in found.values() if factor}
    if len(factors) > 1:
        raise InputError(f"{where}: its unit is stated as both {' and '.join(found)}")
    return factors.pop() if factors else 1.0


def _fill_gaps(table: Table, index: int, found: list[str], idle: str | None) -> list[str]:
    """An empty cell means `idle` if no cell says so itself. Otherwise it is filled if the same word surrounds it."""
    if not any(found):
        raise table.error(0, index, "is empty in every row: if that is no dead channel, map '' under `values`")
    if idle and idle not in found:
        return [word or idle for word in found]
    last = next(filter(None, found))
    filled = []
    for row, word in enumerate(found):
        if word and word != last and not found[row - 1]:
            cause = f"is empty between '{last}' and '{word}', so the moment of the change is unknown"
            raise table.error(row - 1, index, cause)
        last = word or last
        filled.append(last)
    return filled
