"""Runs a plan's marches one after another, and makes the result."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, overload

import numpy as np

from pe3d.cluster.signals import listening
from pe3d.cluster.sizing import check_memory, plan_for
from pe3d.cluster.team import Team, teamed
from pe3d.errors import InputError
from pe3d.march.estimate import neighbourhood
from pe3d.march.quantities import derive
from pe3d.march.sampler import Fields, Sampler
from pe3d.native import core, versions
from pe3d.planning.planner import Plan, StartingField
from pe3d.planning.validity import flag_messages
from pe3d.result import Result
from pe3d.scenario import Scenario


def open_sampler(made: Plan, name: str, threads: int, keep: bool = True, **options: Any) -> Sampler:
    """The sampler of one of a plan's marches, at its start. `options` go to the core."""
    march, lattices = made.marches[name], dict(made.lattices)
    if "second" in made.marches and name != "radials":
        lattices["neighbours"] = neighbourhood(made.scene, lattices["receivers"], march.start_m)
    full = set(made.lattices) if made.scene.scenario.output.fields else {"receivers"}
    sampler = Sampler(march, march.open(threads, **options), lattices, full if name == "main" else set(), keep)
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
    warnings, notes = flag_messages(samples["receivers"]["flags"], coverage["flags"], coverage["range_m"])
    warnings, notes = [*made.warnings, *warnings], [*scene.notes, *notes]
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


class Runner:
    """`turn` until `finished`, then the leader takes the `result`. A checkpoint may be written between two turns."""

    def __init__(self, made: Plan, team: Team) -> None:
        self.plan, self.team = made, team
        self.sampler: Sampler | None = None
        """Of the march that is under way."""
        self.finished_marches: list[str] = []
        self.fields: dict[str, dict[str, Fields]] = {}
        self.states: dict[str, dict[str, Any]] = {}
        self.march_seconds = 0.0
        self._turn_seconds: float | None = None

    @property
    def finished(self) -> bool:
        return len(self.finished_marches) == len(self.plan.marches)

    @property
    def fraction(self) -> float:
        """The share of the work that is done."""
        done = sum(self.plan.marches[name].unknown_steps for name in self.finished_marches)
        return (done + (self.sampler.unknown_steps if self.sampler else 0)) / self.plan.unknown_steps

    def open(self, name: str) -> Sampler:
        team = self.team if self.team.size > 1 else None
        return open_sampler(self.plan, name, self.plan.threads, keep=self.team.leads, team=team)

    def agree(self, *values: float) -> list[float]:
        """The largest of each over the ranks."""
        largest = np.array(values, float)
        self.team.reduce(largest, True)
        return list(map(float, largest))

    def turn(self) -> None:
        """Marches for about a fifth of a second."""
        name = next(name for name in self.plan.marches if name not in self.finished_marches)
        if self.sampler is None:
            self.sampler, self._turn_seconds = self.open(name), None
        (self._turn_seconds,) = self.agree(self.sampler.advance(self._turn_seconds))
        self.march_seconds += self._turn_seconds
        self.fields[name], self.states[name] = self.sampler.fields, self.sampler.handle.state
        if self.sampler.finished:
            self.finished_marches.append(name)
            self.sampler = None  # Its planes go before the next march's come.

    def result(self) -> Result:
        state = {"threads": self.plan.threads} | self.states["main"]
        return make_result(self.plan, self.fields, state, self.march_seconds)


@overload
def run(
    scenario: Scenario | Plan,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    *,
    start: StartingField | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    comm: None = None,
) -> Result: ...
@overload
def run(
    scenario: Scenario | Plan,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    *,
    start: StartingField | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    comm: object,
) -> Result | None: ...
def run(
    scenario: Scenario | Plan,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
    *,
    start: StartingField | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    comm: object = None,
) -> Result | None:
    """March a scenario, or a plan made from one. `progress` is called with the share of the work that is done.

    With `out`, the run keeps a checkpoint in that folder and saves its results there; `resume` continues from it.
    With `comm`, an mpi4py communicator, its ranks share the run. All must call; rank 0 gets the result, the rest None.
    Bad input raises `InputError` before the long work, and a failure during it `RunError`.
    """
    if resume and out is None:
        raise InputError("resume needs out, the folder that holds the checkpoint.")
    with teamed(comm) as team:
        made = plan_for(team, scenario, threads, start)
        if out is not None:
            from pe3d.cluster.job import claimed

            with claimed(made, Path(out), team, resume) as job, listening() as requests:
                return job.run(requests, progress)
        check_memory(made, team)
        runner = Runner(made, team)
        while not runner.finished:
            runner.turn()
            if progress and team.leads:
                progress(runner.fraction)
        with team.together():
            return runner.result() if team.leads else None
