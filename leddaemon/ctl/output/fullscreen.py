"""A full-screen view for `leddctl watch`, which restores the terminal however the program ends."""

import os
import signal
import sys
import termios
import tty
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from leddaemon.ctl.output import terminal
from leddaemon.ctl.output.terminal import Cell

# _ENTER selects the alternate screen, hides the cursor and turns off line wrapping. _LEAVE undoes that.
_ENTER = b"\x1b[?1049h\x1b[?25l\x1b[?7l"
_LEAVE = b"\x1b[?7h\x1b[?25h\x1b[?1049l"
_ENDING_SIGNALS = (signal.SIGINT, signal.SIGQUIT, signal.SIGTERM, signal.SIGHUP)
_DEFAULT_SIZE = os.terminal_size((80, 24))


class FullScreen:
    """A context manager that switches to the terminal's alternate screen and reads single keys."""

    def __init__(self) -> None:
        self.keyboard: list[int] = []  # the file descriptor to read keys from, or empty if there is none
        self._modes_before: list[Any] | None = None
        self._handlers_before: dict[int, Any] = {}
        self._drawn: Sequence[Cell] = []
        self._needs_redraw = True

    def __enter__(self) -> "FullScreen":
        handlers = {signal.SIGTSTP: self._suspend, signal.SIGWINCH: self._resized}
        handlers |= dict.fromkeys(_ENDING_SIGNALS, self._restore_and_resend)
        for number, handler in handlers.items():
            if signal.getsignal(number) is not signal.SIG_IGN:  # an ignored signal, as under nohup, stays so
                self._handlers_before[number] = signal.signal(number, handler)
        self._enter_screen()
        return self

    def __exit__(self, *_error: object) -> None:
        self._restore_terminal()
        for number, handler in self._handlers_before.items():
            signal.signal(number, handler)

    @property
    def size(self) -> os.terminal_size:
        """Asks the terminal itself for its size: an inherited COLUMNS would be wrong after a resize."""
        with suppress(OSError):
            if all(size := os.get_terminal_size()):  # a serial console may say 0 by 0
                return size
        return _DEFAULT_SIZE

    def draw(self, lines: Sequence[Cell]) -> None:
        """Draws as many of the lines as fit, unless the screen already shows them."""
        lines = lines[: max(self.size.lines - 1, 1)]  # one more would scroll the screen
        if self._needs_redraw or lines != self._drawn:
            self._drawn, self._needs_redraw = lines, False
            terminal.redraw(lines)

    def read_keys(self) -> bytes:
        """Reads what was typed. Call it when `keyboard` has input."""
        keys = b""
        with suppress(OSError):
            keys = os.read(self.keyboard[0], 64)
        if not keys:  # the terminal has hung up
            self.keyboard = []
        return keys

    def _enter_screen(self) -> None:
        self.keyboard = []
        with suppress(OSError, termios.error):  # standard input is no terminal
            # A job in the background would be stopped for touching the keyboard.
            if sys.stdin and os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp():
                self._modes_before = termios.tcgetattr(sys.stdin)
                tty.setcbreak(sys.stdin, termios.TCSANOW)
                self.keyboard = [sys.stdin.fileno()]
        _write_unbuffered(_ENTER)
        self._needs_redraw = True

    def _restore_terminal(self) -> None:
        _write_unbuffered(_LEAVE)
        if self._modes_before:
            with suppress(termios.error):
                termios.tcsetattr(sys.stdin, termios.TCSANOW, self._modes_before)
            self._modes_before = None

    def _restore_and_resend(self, number: int, _frame: object) -> None:
        """Restores the terminal, and then lets the signal have its default effect."""
        self._restore_terminal()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    def _suspend(self, number: int, frame: object) -> None:
        """Restores the terminal for Ctrl-Z, and returns to the full screen when the job is resumed."""
        self._restore_and_resend(number, frame)
        signal.signal(number, self._suspend)
        self._enter_screen()

    def _resized(self, _number: int, _frame: object) -> None:
        self._needs_redraw = True


def _write_unbuffered(codes: bytes) -> None:
    """Bypasses sys.stdout, because a signal handler may run in the middle of a write to it."""
    if sys.stdout:
        with suppress(OSError):
            os.write(sys.stdout.fileno(), codes)
