"""Write a scenario on real terrain, ready to edit and run."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from pe3d.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="created if it does not exist")


def execute(args: argparse.Namespace) -> None:
    from pe3d.inputs.example import write_example

    try:
        scenario = write_example(args.folder)
    except OSError as error:
        raise InputError(
            f"{args.folder}: cannot write here ({error.strerror or error}). Choose another folder."
        ) from error
    command = ["pe3d", "run", _argument(scenario), "--out", _argument(args.folder / "out")]
    print(f"Wrote {scenario}. Run it with:\n\n    {shlex.join(command)}\n")


def _argument(path: Path) -> str:
    return os.path.join(".", path) if str(path).startswith("-") else str(path)
