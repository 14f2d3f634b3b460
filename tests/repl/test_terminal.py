"""The REPL, through a real pseudo-terminal and a terminal emulator."""

import os
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from helpers import BLOBS, ROOT, command, write

import gcxgc

pytestmark = pytest.mark.slow

pexpect = pytest.importorskip("pexpect", reason="pseudo-terminals are for POSIX systems")
pyte = pytest.importorskip("pyte")


class Terminal:
    def __init__(self, *arguments, **environment):
        self.screen = pyte.Screen(120, 70)
        self.stream = pyte.ByteStream(self.screen)
        inherited = {
            name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "COLUMNS", "LINES")
        }
        environment = {**inherited, "TERM": "xterm-256color", "PYTHONPATH": str(ROOT), **environment}
        self.child = pexpect.spawn(
            sys.executable,
            ["-m", "clic", *arguments],
            env=environment,
            dimensions=(70, 120),
            # A job in the background ignores Ctrl-C, and so would its children.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self.screen.write_process_input = self.child.send
        self.ready()

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display)

    @property
    def line(self):
        return self.screen.display[self.screen.cursor.y].rstrip()

    def until(self, holds):
        deadline = time.monotonic() + 40
        while not holds():
            assert time.monotonic() < deadline, self.text
            try:
                self.stream.feed(self.child.read_nonblocking(1 << 16, 0.05))
            except pexpect.TIMEOUT:
                continue

    def ready(self):
        self.until(lambda: self.line == "clic>" and ":help" in self.screen.display[-1])

    def type(self, keys, expected):
        self.child.send(keys)
        self.until(lambda: expected in self.text)

    def enter(self, line, expected):
        self.type(line + "\r", expected)
        self.ready()

    def colour_of(self, word):
        row = next(y for y, line in enumerate(self.screen.display) if word in line)
        return self.screen.buffer[row][self.screen.display[row].index(word)].fg

    def quit(self):
        self.child.send(":quit\r")
        self.child.expect(pexpect.EOF)
        self.child.close()
        assert self.child.exitstatus == 0


@pytest.fixture
def start():
    terminals = []
    shutil.copy(BLOBS, "blobs.csv")
    yield (
        lambda *arguments, **environment: (
            terminals.append(Terminal(*arguments, **environment)) or terminals[-1]
        )
    )
    for terminal in terminals:
        terminal.child.close(force=True)


def test_colours_completion_and_an_error(start):
    terminal = start("blobs.csv")
    terminal.type("Ordi", "function")
    terminal.type("\t(", "Ordinal(channel)")
    terminal.type("91) = 1", "Ordinal(91) = 1")
    assert (terminal.colour_of("Ordinal"), terminal.colour_of("91")) == ("cyan", "brown")
    terminal.enter("", "3 of 6 blobs")
    terminal.enter("Volme > 1", "did you mean `Volume`?")
    assert terminal.colour_of("error") == "red" and "Traceback" not in terminal.text
    terminal.enter("count(_) * 1111", "3333")
    terminal.quit()


def test_no_color(start):
    terminal = start(NO_COLOR="1")
    terminal.enter("Ordinal(Volme)", "did you mean")
    assert {terminal.colour_of(word) for word in ("Ordinal", "error")} == {"default"}


def test_several_lines_and_pasting(start):
    terminal = start()
    terminal.type("let a = (20 +\r", "...")
    terminal.enter("1)\ra * 101", "2121")
    terminal.enter("\x1b[200~let b = a\n    * 2\nfor x in [b] {\n    print(x * 101)\n}\x1b[201~", "4242")
    terminal.enter("let c = -a\r  |> Abs\rc * 303", "-6363")


def test_ctrl_c_stops_the_work_and_keeps_the_session(start):
    # Reading a pipe that nobody writes to lasts until it is interrupted.
    os.mkfifo("slow.cdf")
    terminal = start()
    terminal.type('let kept = 77\rload("slow.cdf")\r', "Ctrl-C stops it")
    terminal.type("\x03", "stopped")
    terminal.ready()
    terminal.type("half typed", "half typed")
    terminal.child.send("\x03")
    terminal.ready()
    terminal.enter("kept * 101", "7777")


def test_a_picture_is_previewed(start, demo):
    terminal = start("analyzed.cdf")
    terminal.enter("current |> baseline |> colorize", "▀" * 100)
    assert (
        len({cell.fg for row in terminal.screen.buffer.values() for cell in row.values() if cell.data == "▀"})
        > 5
    )


def test_saving_a_rule_and_finding_it_after_a_restart(start):
    terminal = start("blobs.csv")
    terminal.enter("Ordinal(57) <= 2 & Ordinal(71) <= 2", "1 of 6 blobs")
    terminal.enter(":save alkane", "use mine")
    terminal.quit()

    terminal = start("blobs.csv")
    terminal.enter("alkane", "1 of 6 blobs")
    terminal.type("\x12(71)", "Ordinal(57) <= 2 & Ordinal(71) <= 2")
    terminal.child.send("\r\x03")
    terminal.ready()
    terminal.type(":edit alkane\r", "clic> rule alkane: Ordinal(57)")
    terminal.type("\x7f3\r:save alkane\r", "Overwrite? [y/N]")
    terminal.enter("n", "nothing was saved")
    assert "<= 3" not in Path("home/mine.clic").read_text()
    terminal.child.send(":save alkane\r")
    terminal.until(lambda: terminal.line.endswith("[y/N]"))
    terminal.enter("y", "saved in")
    terminal.enter("alkane", "2 of 6 blobs")
    terminal.enter(":export session.clic", "saved session.clic")
    terminal.quit()
    assert command("run", "session.clic").out.splitlines()[1:] == ["2", "2"]


def test_a_newcomer_follows_the_help(start, data):
    shutil.copy(data / "chromatof" / "standards.csv", "peaks.csv")
    terminal = start()
    terminal.enter(":help", "Topics")
    lines = [line.strip().split("   ")[0] for line in terminal.text.splitlines() if line.startswith("  ")]
    for line, expected in zip(
        lines,
        ["391 blobs", "381 more", "18 of 391 blobs", "Blob 12", "saved found.csv", "saved in"],
        strict=False,
    ):
        terminal.enter(line, expected)
    assert command("run", write("s.clic", "\n".join(lines[6:8]))).status == 0
    assert len(gcxgc.load("alkanes.csv").blobs) == 18
