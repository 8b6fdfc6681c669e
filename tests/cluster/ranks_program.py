"""What the tests of MPI start on several ranks: `ranks_program.py FUNCTION`, in the scene's folder."""

import pickle
import signal
import sys
import time
from pathlib import Path

import hills
from mpi4py import MPI

import pe3d
from pe3d.cli import main
from pe3d.march.sampler import Sampler
from pe3d.outputs import folder

WORLD = MPI.COMM_WORLD
folder.WRITERS = hills.NUMBERS


def first(ranks):
    """A communicator of that many ranks, on those that belong to it."""
    arrival = WORLD.Ibarrier()
    while not arrival.Test():  # A blocking call would spin on a core that the others need.
        time.sleep(0.01)
    comm = WORLD.Split(0 if WORLD.rank < ranks else MPI.UNDEFINED)
    return [comm] if comm else []


def keep(name, result, comm):
    assert (result is None) == (comm.rank > 0)
    if result:
        Path(f"{name}.pickle").write_bytes(pickle.dumps(result))


def variants():
    for ranks in (2, 3, 4):
        for comm in first(ranks):
            for name, overrides in hills.VARIANTS.items():
                scenario = pe3d.Scenario.load("scenario.toml", overrides)
                keep(f"{name}-{ranks}", pe3d.run(scenario, 2 if ranks == 2 else None, comm=comm), comm)


def relay():
    """One run, handed from team to team."""
    scenario = pe3d.Scenario.load("scenario.toml", [*hills.THREE_MARCHES, "domain.sector_deg=360"])
    for ranks, fraction in ((4, 0.001), (3, 0.2), (1, 0.3), (2, 0.7), (3, 0.99)):
        for comm in first(ranks):
            hills.stop_at(fraction, scenario, "out", resume=True, comm=comm)
            if comm.rank == 0:
                Path(f"manifest-{fraction}.json").write_bytes(Path("out/pe3d-checkpoint/manifest.json").read_bytes())
    for comm in first(4):
        keep("relay", pe3d.run(scenario, out="out", resume=True, comm=comm), comm)


def on_last_rank_midway(action):
    advance = Sampler.advance

    def disturbed(self, seconds=None):
        if WORLD.rank == WORLD.size - 1 and self.sampled_m > 500:
            action()
        return advance(self, seconds)

    Sampler.advance = disturbed
    with hills.short_turns():
        sys.exit(main(["run", "scenario.toml", "--out", "out"]))


def failure():
    def fail():
        raise MemoryError

    on_last_rank_midway(fail)


def lone_signal():
    on_last_rank_midway(lambda: signal.raise_signal(signal.SIGTERM))


globals()[sys.argv[1]]()
