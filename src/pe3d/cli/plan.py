"""Show the grid, memory and time that a run would take, and any warnings."""

from __future__ import annotations

import argparse

import pe3d
from pe3d.cli.common import add_scenario_arguments, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add_scenario_arguments(parser)


def execute(args: argparse.Namespace) -> None:
    plan = pe3d.plan(pe3d.Scenario.load(args.scenario, args.overrides), threads=args.threads)
    print(plan)
    warn(plan.warnings)
