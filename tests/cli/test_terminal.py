"""A user's text is shown, and never acts on the terminal."""

import io
import sys

import pytest
from builders import CURVE

from quakerisk.cli import console

ACTIVE = "\x1b]0;new title\x07\x9b2J\r\u202e[red]é[/blue]:smile:"
SHOWN = r"\x1b]0;new title\x07\x9b2J\r\u202e[red]é[/blue]:smile:"
IN_TOML = r"\u001b]0;new title\u0007\u009b2J\r\u202e[red]é[/blue]:smile:"


def test_a_title_and_a_message_are_shown_inertly(command, write, tmp_path):
    write("curve.csv", CURVE)
    study = write("study.toml", f'format = 1\ntitle = "{IN_TOML}"\n[hazard]\ncurve = "curve.csv"')
    status, printed, _ = command("run", study, "--out", tmp_path / "out", "--no-report")
    assert (status, SHOWN in printed) == (0, True)
    for arguments in (("example", ACTIVE), ("schema", ACTIVE)):
        status, _, errors = command(*arguments)
        assert (status, "new title" in errors, set(errors) & set("\x1b\x07\x9b\r\u202e")) == (2, True, set())


def test_a_progress_bar_shows_a_name_without_its_markup_or_escapes(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "200")
    with console.inert_output(), console.progress_display() as progress:
        progress(ACTIVE, 1, 2)
    assert SHOWN in terminal.getvalue()
    assert "\x1b[?25h" in terminal.getvalue()  # the bars' own escapes still act: this one shows the cursor again


def test_a_bug_still_gives_a_traceback_which_is_inert_too(command, monkeypatch, capsys):
    def fail(*_):
        raise RuntimeError(ACTIVE)

    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    monkeypatch.setattr("quakerisk.examples.copy_example", fail)
    with pytest.raises(RuntimeError) as raised:
        command("example", "city")
    sys.excepthook(raised.type, raised.value, raised.tb)
    errors = capsys.readouterr().err
    assert errors.startswith("Traceback")
    assert errors.endswith(f"RuntimeError: {SHOWN}\n")
