"""Columns that hold numbers: the names that they go by, their units, and the ways in which people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

FOOT_M = 0.3048
HEIGHT_UNITS_M = {"m": 1.0, "ft": FOOT_M, "us-ft": 1200 / 3937}

Units = tuple[tuple[str, float], ...]

LENGTH: Units = (
    *((unit, 1.0) for unit in ("m", "metres", "meters")),
    *((unit, FOOT_M) for unit in ("ft", "feet")),
    ("km", 1000.0),
    ("mi", 1609.344),
    ("miles", 1609.344),
)
ANGLE: Units = tuple((unit, 1.0) for unit in ("deg", "degree", "degrees", "dd"))


@dataclass(frozen=True)
class Quantity:
    """A column that a reader wants. Its header is its `name`, or one of `stems`, alone or with one of `units`."""

    name: str
    stems: tuple[str, ...] = ()
    units: Units = ()
    """Each unit's spelling, and the factor that takes it to the unit in `name`."""
    bounds: tuple[float, float] = (-math.inf, math.inf)
    hemispheres: str = ""
    """The letters of the positive and the negative side, if it may be written as 55°25'42"N."""

    @cached_property
    def spellings(self) -> dict[str, float]:
        """Each header that means this quantity, as `simplify` gives it, with its unit's factor."""
        with_units = {f"{stem}_{unit}": factor for stem in self.stems for unit, factor in self.units}
        return dict.fromkeys((self.name, *self.stems), 1.0) | with_units


@lru_cache(maxsize=1024)
def simplify(header: str) -> str:
    """A header without its case, accents and punctuation: "Height (m)" is height_m."""
    if not header.isascii():
        header = "".join(c for c in unicodedata.normalize("NFKD", header) if unicodedata.category(c)[0] not in "MC")
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def plain_digits(cell: str) -> str:
    """A number as Python spells it, if the cell has a decimal comma, grouped thousands or a typographic sign."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u200b", "").replace("−", "-").replace("–", "-")
    grouped = re.fullmatch(r"([-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", text)
    if grouped and (grouped[3] or grouped[2] not in ".," or text.count(grouped[2]) > 1):
        return grouped[1].replace(grouped[2], "") + (f".{grouped[3]}" if grouped[3] else "")
    return text.replace(",", ".")


def may_be_grouped(cell: str, mark: str) -> bool:
    """True for 1,234 or 1.234, in which the mark may as well part thousands as decimals."""
    return re.fullmatch(rf"[-+−]?[1-9]\d{{0,2}}[{mark}]\d{{3}}", cell) is not None


def shows_decimal(cell: str, mark: str) -> bool:
    """True for a number in which the mark can only be a decimal one."""
    return (
        mark in cell
        and bool(re.fullmatch(rf"[-+−]?(\d+([^\w{mark}]\d{{3}})*)?[{mark}]\d+", cell))
        and not may_be_grouped(cell, mark)
    )


def sexagesimal(text: str, hemispheres: str) -> float:
    """Degrees from 55°25'42"N, 2.27 W or the like; NaN from anything else."""
    part = r"(\d+(?:\.\d+)?)"
    side = f"([{hemispheres}]?)"
    found = re.fullmatch(
        rf"""(-?){side} *{part}(?: *[°O]? *|[°O: ] *{part}(?:['′’]?|['′’: ] *{part}(?:"|”|''|′′)?)) *{side}""",
        text.upper() if len(text) < 50 else "",
    )
    if not found or len(found[1] + found[2] + found[6]) > 1:
        return math.nan
    degrees, minutes, seconds = (float(number or 0) for number in found.group(3, 4, 5))
    if max(minutes, seconds) >= 60 or (found[4] and "." in found[3]):
        return math.nan
    sign = -1 if found[1] or found[2] + found[6] == hemispheres[1] else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
