"""Runs a plan's marches one after another, and makes the result."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pe3d.errors import InputError
from pe3d.march.estimate import neighbourhood
from pe3d.march.quantities import derive
from pe3d.march.sampler import Fields, Sampler
from pe3d.native import core, thread_count, versions
from pe3d.planning.planner import Plan, StartingField, plan
from pe3d.planning.validity import flag_warnings
from pe3d.result import Result
from pe3d.scenario import Scenario


def open_sampler(made: Plan, name: str, threads: int, **options: Any) -> Sampler:
    """The sampler of one of a plan's marches, at its start. `options` go to the core."""
    march, lattices = made.marches[name], dict(made.lattices)
    if "second" in made.marches and name != "radials":
        lattices["neighbours"] = neighbourhood(made.scene, lattices["receivers"], march.start_m)
    full = set(made.lattices) if made.scene.scenario.output.fields else {"receivers"}
    sampler = Sampler(march, march.open(threads, **options), lattices, full if name == "main" else set())
    if made.start:
        sampler.begin(made.start)
    return sampler


def make_result(
    made: Plan, fields: dict[str, dict[str, Fields]], state: dict[str, Any], march_seconds: float
) -> Result:
    """From each march's samples, and the main one's last state."""
    scene = made.scene
    samples = {name: derive(made, name, fields) for name in made.lattices}
    coverage = samples["coverage"]
    warnings = [*made.warnings, *flag_warnings(samples["receivers"]["flags"], coverage["flags"], coverage["range_m"])]
    notes = list(scene.notes)
    if state["fallbacks"]:
        notes.append(f"The line sweeps did not converge on {state['fallbacks']} steps, which PARDISO solved instead.")
    summary = {
        "grid": made.grid,
        "warnings": warnings,
        "notes": notes,
        "march_seconds": march_seconds,
        "unknown_steps": made.unknown_steps,
        "sweeps_per_step": state["sweeps"] / state["step"],
        "pardiso_fallbacks": state["fallbacks"],
        "threads": state["threads"],
        "ranks": made.ranks,
        "vector": core.vectors()[-1],
        "mast_m": scene.mast_m,
        "eirp_dbm": scene.eirp_dbm,
        "inputs": [str(file) for file in scene.files],
        "versions": dict(versions()),
    }
    return Result(
        scenario=scene.scenario.to_dict(),
        receiver_table=scene.receivers.table,
        georeference=scene.georeference,
        summary=summary,
        **samples,
    )


def run(
    scenario: Scenario | Plan,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    *,
    start: StartingField | None = None,
) -> Result:
    """March a scenario, or a plan made from one. `progress` is called with the share of the work that is done.

    Bad input raises `InputError` before the long work, and a failure during it `RunError`.
    """
    if isinstance(scenario, Plan) and start:
        raise InputError("A plan is made for its start: give the starting field to pe3d.plan.")
    made = scenario if isinstance(scenario, Plan) else plan(scenario, threads, start=start)
    made.check_memory()
    fields, states, march_seconds, done = {}, {}, 0.0, 0
    for name, march in made.marches.items():
        sampler, seconds = open_sampler(made, name, thread_count(threads or made.threads)), None
        while not sampler.finished:
            seconds = sampler.advance(seconds)
            march_seconds += seconds
            if progress:
                progress((done + sampler.unknown_steps) / made.unknown_steps)
        fields[name], states[name] = sampler.fields, sampler.handle.state
        done += march.unknown_steps
        del sampler  # Its planes go before the next march's come.
    return make_result(made, fields, states["main"], march_seconds)
