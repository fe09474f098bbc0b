"""The units that users state, for a column of a table or a signal of a DBC."""

import math
import unicodedata

_G = 9.80665
_FACTORS: dict[str, dict[str, float]] = {
    "s": {
        "s sec secs second seconds с 秒 초": 1,
        "ms msec millis milliseconds 毫秒 ミリ秒": 1e-3,
        "us μs usec microseconds": 1e-6,
        "ns nsec nanoseconds": 1e-9,
        "min": 60,
    },
    "m": {"m metre metres meter meters м 米": 1, "cm 厘米": 0.01, "mm 毫米": 0.001, "ft": 0.3048, "in": 0.0254},
    "m/s": {
        "m/s mps ms-1 m/sec м/с 米/秒": 1,
        "km/h kmh kph kmph km/hr км/ч 公里/小时 千米/小时 公里/小時 km/時": 1 / 3.6,
        "mph mi/h": 0.44704,
        "knots knot kn kt kts": 1852 / 3600,
        "ft/s": 0.3048,
    },
    "m/s^2": {"m/s2 mps2 ms-2 m/s/s м/с2": 1, "g": _G, "mg": _G / 1000, "ft/s2": 0.3048},
    "1/m": {"1/m m-1 /m rad/m 1/м": 1, "1/km km-1": 0.001},
    "N": {"n": 1, "dan": 10, "kgf": _G, "lbf": 4.4482216},
    "N m": {"nm n.m n-m": 1},
    "V": {"v volt volts vdc в": 1, "mv millivolt millivolts мв": 0.001},
    "rad": {"rad": 1, "deg ° degrees degree 度": math.pi / 180},
    "rad/s": {"rad/s rad/sec": 1, "deg/s °/s deg/sec °/sec degrees/s 度/秒": math.pi / 180},
}


def factor(stated: str, si_unit: str) -> float | None:
    """What turns `stated` into `si_unit`, or None if it is no unit of that quantity."""
    plain = unicodedata.normalize("NFKC", stated).lower().replace("\u2212", "-").replace("\u2215", "/")
    plain = "".join(letter for letter in plain if letter not in " ^*·[]()")
    return next((value for names, value in _FACTORS[si_unit].items() if plain in names.split()), None)


def is_unit(text: str) -> bool:
    return any(factor(text, si_unit) for si_unit in _FACTORS)


def choices(si_unit: str) -> str:
    return ", ".join(names.split()[0] for names in _FACTORS[si_unit])
