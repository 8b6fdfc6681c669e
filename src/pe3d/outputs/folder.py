"""The output folder: which files it gets, and writing them as one set."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pe3d.errors import InputError, RunError
from pe3d.outputs import csv_table, summary_json
from pe3d.outputs.lock import locked
from pe3d.outputs.publish import publishing

if TYPE_CHECKING:
    from pe3d.result import Result

WRITERS = {
    "receivers.csv": csv_table.write_receivers,
    "summary.json": summary_json.write,
}
NAMES = tuple(WRITERS)


def check_folder(folder: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    """Refuse a folder in which the results would replace one of the run's `inputs`, or a folder of the user's."""
    read = {os.path.realpath(path) for path in inputs}
    for name in NAMES:
        path = folder / name
        if os.path.realpath(path) in read:
            raise InputError(f"{path} is an input, and the results would replace it. Choose another output folder.")
        if os.path.isdir(path):
            raise InputError(f"{path} is a folder, and a result has that name. Choose another output folder.")


def save(result: Result, folder: Path) -> list[Path]:
    """Write every file that applies to `result`, in place of an earlier run's, and return their paths."""
    check_folder(folder, result.summary.get("inputs", ()))
    with locked(folder):
        try:
            with publishing(folder, NAMES) as staging:
                for name, write in WRITERS.items():
                    write(result, staging / name)
        except OSError as error:
            raise RunError(
                f"{folder}: could not write the results ({error.strerror or error}). No earlier result was lost."
            ) from error
        return [folder / name for name in WRITERS if (folder / name).exists()]
