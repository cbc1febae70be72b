# SPDX-License-Identifier: LGPL-2.1-or-later
"""What is known of a shot besides its pixels: from its name, its JSON file, or options."""

import json
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, Optional

from .command import Refusal

SIDECAR_VERSION = 2

# Version 1, of tunings too, took the ov5693's gain for a sixteenth of what it is.
OV5693_GAIN_ERROR = 16

ROLES = DARK, PAPER, CHART, FOCUS = ("dark", "paper", "chart", "focus")
ORDERS = ("GRBG", "RGGB", "BGGR", "GBRG", "mono")
FLIPS = ("none", "hflip", "vflip", "both")
KELVIN_LIMITS = (1500, 15000)  # of a tuning's white points

# The first role that is named wins, so that "chart_dark_room" is a chart.
ROLE_WORDS = {
    FOCUS: {"focus"},
    CHART: {"chart", "colorchecker", "colourchecker", "checker", "macbeth"},
    PAPER: {"paper", "flat", "flatfield", "shading", "white"},
    DARK: {"dark", "black", "covered"},
}
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "ft": 0.3048}
NUMBER = r"\d+(?:[.,]\d+)?"


@dataclass
class Details:
    role: Optional[str] = None
    sensor: Optional[str] = None
    size: Optional[tuple[int, ...]] = None
    bits: Optional[float] = None
    order: Optional[str] = None
    gain: Optional[float] = None
    black_level: Optional[float] = None
    kelvin: Optional[float] = None
    flips: Optional[str] = None
    active: Optional[tuple[int, ...]] = None
    view: Optional[tuple[int, ...]] = None  # x, y, width and height in the active area
    distance_m: Optional[float] = None
    lens_code: Optional[float] = None


def parse_number(lowest: float, highest: float, given: object) -> float:
    try:
        value = float(str(given).replace(",", "."))
    except ValueError:
        value = float("nan")
    if not lowest <= value <= highest:
        raise ValueError(f"'{given}' is not a number from {lowest:g} to {highest:g}")
    return value


def parse_choice(choices: tuple[str, ...], given: object) -> str:
    for choice in choices:
        if choice.lower() == str(given).strip().lower():
            return choice
    raise ValueError(f"choose from {', '.join(choices)}, not '{given}'")


def parse_size(given: object) -> tuple[int, ...]:
    parts = given if isinstance(given, list) else re.split("[xX×]", str(given))
    if len(parts) != 2:
        raise ValueError(f"'{given}' is not a size such as 2592x1944")
    return tuple(int(parse_number(1, 65535, part)) for part in parts)


def parse_view(given: object) -> tuple[int, ...]:
    if not isinstance(given, list) or len(given) != 4:
        raise ValueError(f"'{given}' is not a list of x, y, width and height")
    return (*(int(parse_number(0, 65535, part)) for part in given[:2]), *parse_size(given[2:]))


def parse_sensor(given: object) -> str:
    """It becomes a file's name."""
    if not re.fullmatch(r"\w[\w.+-]{0,30}", str(given), re.ASCII):
        raise ValueError(f"'{given}' is not a sensor's model, such as ov5693")
    return str(given).lower()


def parse_kelvin(given: object) -> float:
    return parse_number(*KELVIN_LIMITS, str(given).strip().rstrip("kK"))


def parse_distance(text: str) -> float:
    """In metres. A unit is required, since "30" could mean any of them."""
    match = re.fullmatch(rf"({NUMBER}) *({'|'.join(METRES)})", text.strip().lower())
    if not match:
        raise ValueError(f"'{text}' is not a distance with a unit, such as 20 cm, 2 m or 8 in")
    metres = float(match[1].replace(",", ".")) * METRES[match[2]]
    if metres < 0.03:
        raise ValueError(f"{text} is nearer than such a lens can focus")
    return metres


PARSERS: dict[str, Callable[[Any], Any]] = {
    "role": partial(parse_choice, ROLES),
    "sensor": parse_sensor,
    "size": parse_size,
    "bits": partial(parse_number, 8, 16),
    "order": partial(parse_choice, ORDERS),
    "gain": partial(parse_number, 0.1, 1024),
    "black_level": partial(parse_number, 0, 256),
    "kelvin": parse_kelvin,
    "flips": partial(parse_choice, FLIPS),
    "active": parse_size,
    "view": parse_view,
    "distance_m": partial(parse_number, 0.03, 1e6),
    "lens_code": partial(parse_number, 0, 65535),
}

# Each matches whole words of a name in lower case.
NAME_PATTERNS = {
    "size": r"(\d+x\d+)",
    "bits": r"(\d+)bits?",
    "order": r"(grbg|rggb|bggr|gbrg|mono)",
    "gain": rf"gain[ _=-]?({NUMBER})x?",
    "kelvin": r"(\d{4,5}) ?k",
    "lens_code": r"lens[ _=-]?(\d+)",
}

# The keys that "ipu3cam capture --metadata" has for the same facts.
METADATA_KEYS = {"analogue_gain": "gain", "scaler_crop": "view"}


def find_in_name(pattern: str, name: str) -> Optional[str]:
    match = re.search(rf"(?<![a-z\d]){pattern}(?![a-z\d])", name)
    return match[1] if match else None


def from_name(path: Path) -> dict[str, Any]:
    name = path.stem.lower()
    words = set(re.findall("[a-z]+", name))
    role = next((role for role, known in ROLE_WORDS.items() if words & known), None)
    found = {key: find_in_name(pattern, name) for key, pattern in NAME_PATTERNS.items()}
    distance = find_in_name(rf"({NUMBER} ?(?:{'|'.join(METRES)}))", name)
    try:
        facts = {key: PARSERS[key](text) for key, text in {**found, "role": role}.items() if text}
        if distance:
            facts["distance_m"] = parse_distance(distance)
    except ValueError as error:
        raise Refusal(f"in its name, {error}") from None
    return facts


def from_sidecar(shot: Path) -> dict[str, Any]:
    path = shot.with_suffix(".json")
    if not path.is_file():
        return {}
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{path.name} is not one JSON object: {error}") from None
    if not isinstance(content, dict):
        raise Refusal(f"{path.name} is not one JSON object")
    version = content.get("version", SIDECAR_VERSION)
    if version not in (1, "1", 2, "2"):
        raise Refusal(f"{path.name} has version {version}; only 1 and 2 are known")

    facts = {}
    for key, value in content.items():
        name = METADATA_KEYS.get(key, key)
        try:
            if name in PARSERS and value is not None:
                facts[name] = PARSERS[name](value)
        except ValueError as error:
            raise Refusal(f"{path.name}: {key}: {error}") from None
    if int(version) == 1 and facts.get("sensor") == "ov5693" and "gain" in facts:
        facts["gain"] *= OV5693_GAIN_ERROR
    return facts


def write_sidecar(shot: Path, details: Details) -> None:
    known = {key: value for key, value in vars(details).items() if value is not None}
    shot.with_suffix(".json").write_text(json.dumps({"version": SIDECAR_VERSION, **known}) + "\n")
