"""Write docs/scenario.md from the scenario's schema: `python ci/scenario_reference.py`."""

import inspect
import json
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from pe3d.scenario import Scenario
from pe3d.scenario.schema import Section

PAGE = Path(__file__).resolve().parents[1] / "docs" / "scenario.md"

INTRODUCTION = """\
# Scenario keys

<!-- Written by ci/scenario_reference.py from src/pe3d/scenario. Edit those, not this page. -->

A scenario is a TOML file. [Input files](inputs.md) describes the files that it names. This is a whole one:

```toml
frequency_mhz = 150

[transmitter]
height_m = 30

[domain]
range_km = 5
```

- Every key carries its unit. Letter case does not matter, and an unknown key is an error.
- Paths are relative to the scenario, in overrides too.
- `--set section.key=value` overrides a key. The value is TOML, or else bare text. `--set section.key=` unsets it.

From Python, each section is a dict or an object of `pe3d.scenario`, and bad input raises `InputError`:

```python
import numpy as np
from pe3d.scenario import Domain, Scenario

scenario = Scenario(
    frequency_mhz=150,
    transmitter={"height_m": 30},
    terrain={"height_m": lambda x, y: 40 * np.exp(-((x - 800) ** 2 + y**2) / 200**2)},
    domain=Domain(range_km=2, azimuth_deg=90, sector_deg=20),
    receivers={"range_m": [1500, 2000], "azimuth_deg": 90, "height_m": 2},
)
preview = scenario.replace({"solver.mode": "radials"})  # a checked copy
keys = preview.to_dict()  # every key, with its default filled in
```

`Scenario.load(path, overrides=["solver.mode=radials"])` reads a file.
"""

BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [f'`"{choice}"`' for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in choices(part)]


def row(name: str, field: FieldInfo) -> str:
    bounds = [
        f"{sign} {getattr(limit, bound):g}"
        for bound, sign in BOUNDS.items()
        for limit in field.metadata
        if hasattr(limit, bound)
    ]
    default = "required" if field.is_required() else "" if field.default is None else f"`{json.dumps(field.default)}`"
    return f"| `{name}` | {default} | {', '.join(choices(field.annotation) + bounds)} | {field.description} |"


def table(section: type[Section]) -> str:
    rows = [row(name, field) for name, field in section.model_fields.items() if field.description]
    return "\n".join(["| key | default | allowed | meaning |", "|---|---|---|---|", *rows, ""])


def render() -> str:
    parts = [INTRODUCTION, "## Top level\n", table(Scenario)]
    for name, field in Scenario.model_fields.items():
        if inspect.isclass(field.annotation) and issubclass(field.annotation, Section):
            parts += [f"## `[{name}]`\n", f"{inspect.getdoc(field.annotation)}\n", table(field.annotation)]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
