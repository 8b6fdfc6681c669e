"""Show versions, MKL, threads, vector instructions, and the paths of the C header and library."""

from __future__ import annotations

import argparse

import pe3d


def configure(parser: argparse.ArgumentParser) -> None:
    """This command takes no arguments."""


def execute(args: argparse.Namespace) -> None:
    facts = pe3d.info()
    width = max(map(len, facts))
    for name, value in facts.items():
        print(f"{name:{width}}  {value}")
