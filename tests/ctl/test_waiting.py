"""`notify --wait` and `notify -- COMMAND`, as real processes."""

import signal

from tests.ctl.support import SLOW_OUTCOMES, patterns_listed
from tests.support.bus import until
from tests.support.daemon import RGB

EXIT_AS_TOLD = ("sh", "-c", 'echo started; read status; exit "$status"')


def finish(process, status):
    process.communicate(f"{status}\n".encode(), timeout=30)
    return process.returncode


def test_wait(leddctl, shell, daemon):
    assert leddctl("notify", "flash", "--period", "40ms", "--wait", "--json").json["reason"] == "finished"
    assert leddctl("notify", "blink", "--timeout", "1ms", "--wait", "--json").json["reason"] == "expired"

    def waiting():
        process = shell.start("leddctl", "notify", "blink", "--wait", "--tag", "w")
        (entry,) = until(daemon.listed)
        assert entry["remaining_ms"] <= 60_000  # as without --wait
        return process

    process = waiting()
    daemon.notifications.call("Cancel", "u", daemon.notify("solid"))  # another's end is not its own
    daemon.notifications.call("CancelTag", "s", "w")
    assert (process.wait(30), process.err()) == (3, "leddctl: notification 3 was cancelled\n")

    process = waiting()
    process.send_signal(signal.SIGINT)
    assert (process.wait(30), process.err()) == (-signal.SIGINT, "")
    until(lambda: not daemon.listed())

    process = waiting()
    daemon.stop()
    assert process.wait(30) == 69 and "leddaemon stopped" in process.err()


def test_command(shell, start_daemon):
    daemon = start_daemon(RGB + '[leds.power]\nchip = "sysfs"\nname = "ACT"\n' + SLOW_OUTCOMES)
    for status, outcome, flags, leds in [
        (0, "success", ["--led", "power"], ["power"]),
        (42, "error", ["--all"], ["status", "power"]),
    ]:
        process = shell.start("leddctl", "notify", "flash", *flags, "--priority", "9", "--", *EXIT_AS_TOLD)
        until(process.out)
        (entry,) = daemon.listed()
        assert entry["pattern"] == "flash" and entry["bind"] and "remaining_ms" not in entry
        assert finish(process, status) == status
        assert (process.out(), process.err()) == ("started\n", "")
        (entry,) = daemon.listed()
        assert (entry["pattern"], entry.get("leds", [entry["led"]]), entry["priority"]) == (outcome, leds, 9)
        assert entry["remaining_ms"] > 60_000  # it has a count, and so not the default timeout
        daemon.notifications.call("CancelAll")

    done = shell.run("leddctl", "notify", "blnk", "--", "echo", "ran")  # a mistake keeps it from running
    assert (done.returncode, done.stdout) == (2, "") and "unknown pattern" in done.stderr


def test_command_runs_without_the_daemon_and_lights_when_it_comes(shell, start_daemon):
    process = shell.start("leddctl", "notify", "breathe", "--", *EXIT_AS_TOLD)
    until(process.out)
    assert "warning: the command runs without the LED: leddaemon is not running" in process.err()
    daemon = start_daemon(RGB)
    until(lambda: patterns_listed(daemon) == ["breathe"])
    daemon.stop()
    daemon.start()
    until(lambda: patterns_listed(daemon) == ["breathe"])
    daemon.bus.close()
    assert finish(process, 5) == 5
    assert process.err().count("\n") == 1


def test_command_runs_without_a_bus_as_a_shell_would_run_it(shell):
    def run(*command, **how):
        return shell.run("leddctl", "--bus", "session", "notify", "blink", "--", *command, **how)

    script = shell.folder / "no-first-line"
    script.write_text('echo "$@"; yes | head -n 1; kill -KILL $$\n')
    assert run(script).returncode == 126
    script.chmod(0o755)
    done = run(script, "--json", "--", "x")
    assert (done.returncode, done.stdout) == (128 + signal.SIGKILL, "--json -- x\ny\n")
    assert done.stderr.count("\n") == 1  # the warning; `yes` would complain if SIGPIPE were ignored
    assert run("no-such-program").returncode == 127


def test_signals_reach_the_command(shell, start_daemon):
    daemon = start_daemon(RGB + SLOW_OUTCOMES)
    process = shell.start("leddctl", "notify", "blink", "--", "sh", "-c", "echo started; exec cat")
    until(process.out)
    process.terminate()
    assert process.wait(30) == -signal.SIGTERM
    assert patterns_listed(daemon) == ["error"]
    daemon.notifications.call("CancelAll")

    terminal = shell.start_in_terminal(
        "leddctl", "notify", "blink", "--", "sh", "-c", "echo started; exec cat"
    )
    terminal.expect("started")
    terminal.type("\x03")
    assert terminal.process.wait(30) == -signal.SIGINT
    until(lambda: "blink" not in patterns_listed(daemon))
    assert not daemon.listed() and "Traceback" not in terminal.text


def test_ctrl_c_is_not_sent_a_second_time(shell):
    # In a group of its own it misses the terminal's SIGINT, so any that it gets would be from leddctl.
    program = (
        "import os, signal; os.setpgid(0, 0); both = {signal.SIGINT, signal.SIGTERM}\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, both); print('started', flush=True)\n"
        "raise SystemExit(int(signal.sigwait(both)))"
    )
    terminal = shell.start_in_terminal("leddctl", "notify", "blink", "--", "python3", "-c", program)
    terminal.expect("started")
    terminal.type("\x03")
    terminal.expect("^C")
    terminal.process.terminate()
    assert terminal.process.wait(30) == signal.SIGTERM
