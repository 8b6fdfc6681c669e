"""Fits a run to the team that will carry it out."""

from __future__ import annotations

from dataclasses import replace

from pe3d.cluster.team import Team
from pe3d.errors import InputError
from pe3d.native import memory_bytes
from pe3d.planning import cost
from pe3d.planning.planner import CHEAPER, Plan, StartingField, plan
from pe3d.scenario import Scenario


def plan_for(team: Team, given: Scenario | Plan, threads: int | None, start: StartingField | None = None) -> Plan:
    with team.together():
        if not isinstance(given, Plan):
            made = plan(given, team.threads(threads), start=start, ranks=team.size)
        elif start:
            raise InputError("A plan is made for its start: give the starting field to pe3d.plan.")
        else:
            planned = given.threads if team.size == 1 else min(given.threads, team.threads())
            made = replace(given, threads=team.threads(planned if threads is None else threads), ranks=team.size)
    # Ranks that differed here would wait for each other for ever.
    sizes = (made.scene.scenario.frequency_mhz, made.unknown_steps, [points.size for points in made.lattices.values()])
    if any(other != sizes for other in team.collect(sizes)):
        raise InputError("The ranks have different grids. Give them the same scenario, files and version of pe3d.")
    return made


def check_memory(made: Plan, team: Team) -> None:
    """Refuses a run whose ranks do not fit their nodes."""
    with team.together():
        made.check_memory()
        each = cost.BASE_BYTES + max(map(cost.plane_bytes, made.marches.values())) / team.size
        samples = made.memory_bytes - each if 0 in team.node_ranks else 0
        needed, available = len(team.node_ranks) * each + samples, memory_bytes()
        if needed > available:
            raise InputError(
                f"The {len(team.node_ranks)} ranks on one node need {needed / 1e9:,.1f} GB of memory, and have "
                f"{available / 1e9:,.1f} GB. {CHEAPER}, or use more nodes with fewer ranks on each."
            )
