import os
import pty
import subprocess
import sys
import termios

import numpy as np

from pe3d.cli.progress import PlainLines


def lines_of(capsys, seconds, first_fraction=0.0):
    times = np.linspace(0, seconds, 2001)
    report = PlainLines(iter(times).__next__)
    for fraction in np.linspace(first_fraction, 1, times.size):
        report(fraction)
    return capsys.readouterr().err.splitlines()


def test_a_log_gets_a_plain_line_now_and_then(capsys):
    assert lines_of(capsys, 5) == []
    assert lines_of(capsys, 100)[0] == "10% done, 10 s gone, about 90 s left"
    assert 12 <= len(lines_of(capsys, 3600)) <= 20


def test_time_left_counts_from_where_a_run_began(capsys):
    assert lines_of(capsys, 50, first_fraction=0.5)[0] == "60% done, 10 s gone, about 40 s left"


def test_a_terminal_gets_a_bar_with_the_time_left():
    code = """if True:
        import time
        from pe3d.cli.progress import progress_display
        with progress_display() as progress:
            time.sleep(0.15)
            progress(0.5)
    """
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    subprocess.run([sys.executable, "-c", code], stderr=terminal, check=True)
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "\r 50% |" in shown and "left" in shown
