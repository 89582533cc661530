"""Running a command as if nothing stood between it and the shell."""

import errno
import os
import shutil
import signal
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from leddaemon.ctl.output import terminal
from leddaemon.text import quoted

_NOT_RUNNABLE, _NOT_FOUND = 126, 127  # as in a shell
_SI_KERNEL = 0x80
_FROM_KEYS = {signal.SIGINT, signal.SIGQUIT}
_FORWARDED = _FROM_KEYS | {signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2}
_AWAITED = _FORWARDED | {signal.SIGCHLD}
_IGNORED_BY_PYTHON = (signal.SIGPIPE, signal.SIGXFSZ)


def run_child(command: list[str], meanwhile: Callable[[int], None]) -> int:
    """Runs a command, and gives its exit status or the negated signal that killed it.

    `meanwhile` runs while the command does. It gets a file that becomes readable when the command has ended.
    No other thread may have been started yet.
    """
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # if it came ignored, the status would be thrown away
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, _AWAITED)
    try:
        pid = _spawn(command, mask)
    except OSError as error:
        is_missing = isinstance(error, FileNotFoundError)
        terminal.warn(f"cannot run {quoted(command[0])}: {'not found' if is_missing else error.strerror}")
        return _NOT_FOUND if is_missing else _NOT_RUNNABLE
    else:
        return _supervise_in_a_thread(pid, meanwhile)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _supervise_in_a_thread(pid: int, meanwhile: Callable[[int], None]) -> int:
    """Passes signals on from a thread, so at once even while `meanwhile` waits for a daemon that hangs."""
    reading, writing = os.pipe()
    with ThreadPoolExecutor(1) as thread, open(reading, "rb") as ended:
        status = thread.submit(_supervise, pid)
        status.add_done_callback(lambda _status: os.close(writing))
        meanwhile(ended.fileno())
        return status.result()


def _spawn(command: list[str], mask: Iterable[int]) -> int:
    if not command[0]:
        raise FileNotFoundError
    spawn = partial(os.posix_spawnp, setsigmask=mask, setsigdef=_IGNORED_BY_PYTHON)
    try:
        return spawn(command[0], command, os.environ)
    except OSError as error:
        if error.errno != errno.ENOEXEC:
            raise
    script = shutil.which(command[0]) or command[0]  # one with no #! line, which a shell would run too
    return spawn("/bin/sh", ["sh", script, *command[1:]], os.environ)


def _supervise(pid: int) -> int:
    while True:
        heard = signal.sigwaitinfo(_AWAITED)
        if heard.si_signo == signal.SIGCHLD:
            ended, status = os.waitpid(pid, os.WNOHANG)
            if ended:
                return os.waitstatus_to_exitcode(status)
        elif not (heard.si_signo in _FROM_KEYS and heard.si_code == _SI_KERNEL):
            # The terminal has sent Ctrl-C to the command already, and many take a second one for "abort".
            try:
                os.kill(pid, heard.si_signo)
            except PermissionError:
                terminal.warn("cannot pass a signal to the command, which runs as another user")
