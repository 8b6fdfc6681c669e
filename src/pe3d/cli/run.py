"""Run a scenario and write its results into a folder."""

from __future__ import annotations

import argparse
from pathlib import Path

import pe3d
from pe3d.cli.common import add_scenario_arguments, warn
from pe3d.cli.progress import duration, progress_display


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="created if it does not exist")


def execute(args: argparse.Namespace) -> None:
    from pe3d.outputs.folder import check_folder
    from pe3d.outputs.lock import locked

    plan = pe3d.plan(pe3d.Scenario.load(args.scenario, args.overrides), threads=args.threads)
    check_folder(args.out, [args.scenario, *plan.scene.files])
    with locked(args.out):
        print(plan)
        warn(plan.warnings)
        with progress_display() as progress:
            result = pe3d.run(plan, threads=args.threads, progress=progress)
        written = result.save(args.out)
    warn(warning for warning in result.summary["warnings"] if warning not in plan.warnings)
    print(f"Marched in {duration(result.summary['march_seconds'])}.")
    print(f"Wrote to {args.out}: {', '.join(path.name for path in written)}")
