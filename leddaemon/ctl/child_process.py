"""Runs the command that follows `--`, with the signals and exit status that a shell gives it."""

import errno
import os
import shutil
import signal
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from leddaemon.ctl.output import terminal
from leddaemon.text import quoted

DAEMON_TIMEOUT_S = 5  # how long a daemon that hangs may delay the command, and then our exit

_NOT_RUNNABLE, _NOT_FOUND = 126, 127  # as in a shell
_SI_KERNEL = 0x80
_FROM_KEYS = {signal.SIGINT, signal.SIGQUIT}
_FORWARDED = _FROM_KEYS | {signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2}
_AWAITED = _FORWARDED | {signal.SIGCHLD}
_PASSED_ON_AS_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGPIPE)
_IGNORED_BY_PYTHON = (signal.SIGPIPE, signal.SIGXFSZ)


def run_child(command: list[str], while_running: Callable[[int], None]) -> int:
    """Runs a command, and returns our exit status, or the negated number of a signal to terminate with.

    `while_running` is called once the command has started. It gets a file descriptor that becomes readable
    when the command has ended. No other thread may exist yet, because signals are only blocked in this one.
    """
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if SIGCHLD is ignored, the kernel discards the status
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _AWAITED)
    try:
        pid = _spawn(command, mask)
    except OSError as error:
        is_missing = isinstance(error, FileNotFoundError)
        terminal.warn(f"cannot run {quoted(command[0])}: {'not found' if is_missing else error.strerror}")
        return _NOT_FOUND if is_missing else _NOT_RUNNABLE
    else:
        status = _supervise_in_a_thread(pid, while_running)
        return 128 - status if status < 0 and -status not in _PASSED_ON_AS_SIGNALS else status
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _supervise_in_a_thread(pid: int, while_running: Callable[[int], None]) -> int:
    """Forwards signals from a second thread, so that a daemon that hangs in `while_running` delays none."""
    reading, writing = os.pipe()
    with ThreadPoolExecutor(1) as thread, open(reading, "rb") as ended:
        status = thread.submit(_supervise, pid)
        status.add_done_callback(lambda _status: os.close(writing))
        while_running(ended.fileno())
        return status.result()


def _spawn(command: list[str], mask: Iterable[int]) -> int:
    """Starts the command with the original signal mask, and returns its pid."""
    if not command[0]:
        raise FileNotFoundError
    spawn = partial(os.posix_spawnp, setsigmask=mask, setsigdef=_IGNORED_BY_PYTHON)
    try:
        return spawn(command[0], command, os.environ)
    except OSError as error:
        if error.errno != errno.ENOEXEC:
            raise
    script = shutil.which(command[0]) or command[0]  # like a shell, run a script that has no #! line
    return spawn("/bin/sh", ["sh", script, *command[1:]], os.environ)


def _supervise(pid: int) -> int:
    """Forwards signals to the child until it exits, and returns its exit status."""
    while True:
        received = signal.sigwaitinfo(_AWAITED)
        if received.si_signo == signal.SIGCHLD:
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                return os.waitstatus_to_exitcode(status)
        elif not (received.si_signo in _FROM_KEYS and received.si_code == _SI_KERNEL):
            # Ctrl-C is not forwarded: the command got it from the terminal, and a second one may abort it.
            try:
                os.kill(pid, received.si_signo)
            except PermissionError:
                terminal.warn("cannot pass a signal to the command, which runs as another user")
