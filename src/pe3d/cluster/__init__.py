"""Runs that outgrow one process or one job: MPI ranks, checkpoints and sweeps."""
