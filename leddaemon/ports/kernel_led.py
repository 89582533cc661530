"""A device of the kernel's LED class, plain or multicolor."""

import errno
import json
import os
import re
import stat
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path

from leddaemon.errors import HardwareError
from leddaemon.ports.base import KernelLedInfo, KernelLedLight, Trigger
from leddaemon.ports.triggers import no_such_setting, no_such_trigger
from leddaemon.text import as_identifier, printable, quoted

LEDS = Path("/sys/class/leds")
_GRANT_LIMIT_S = 1.5  # before a write counts as hung; what is left undone is tried again
_LAST_GRANT_LIMIT_S = 2.5  # within the time that a chip is given to close

# These take a written brightness as that of their lit moments. Under any other, it would simply stay lit.
_DIMMABLE_TRIGGERS = ("activity", "default-on", "heartbeat", "netdev", "timer")
_STEADY_TRIGGERS = ("none", "default-on")

_Files = dict[str, str]  # texts by the name of their file, in the order of writing


class KernelLed:
    def __init__(self, pattern: str, runtime_dir: Path | None, open_leds: dict[str, "KernelLed"]) -> None:
        """`open_leds` is shared by all ports, by name, so that two wildcards cannot take one LED."""
        self._pattern = self._name = pattern
        self._runtime_dir = runtime_dir
        self._open_leds = open_leds
        self._info = KernelLedInfo(1, ())
        self._inode = 0
        self._found: _Files | None = None  # from the first write until it is put back
        self._running: Trigger | None = None  # the trigger that we started
        self._trigger_files: set[str] = set()  # and the files that came with it

    def open(self) -> KernelLedInfo:
        with self._explained():
            self._claim(self._match())
            self._inode = self._folder.stat().st_ino
            most = max(int(self._read("max_brightness") or 1), 1)
            self._info = KernelLedInfo(most, tuple(self._read("multi_index").split()))
            if self._found is None and self._note:
                with suppress(OSError, ValueError, TypeError):
                    self._found = dict(json.loads(self._note.read_text()))
        return self._info

    def read(self) -> KernelLedLight:
        with self._explained():
            files = self._found or self._light_files()
        top = self._info.max_brightness
        brightness = int(files.get("brightness") or top)
        intensities = [min(int(text), top) for text in files.get("multi_intensity", "").split()]
        if len(intensities) != len(self._info.colors) or not intensities:
            intensities = [top] * max(len(self._info.colors), 1)
        levels = tuple(round(intensity * brightness / top) for intensity in intensities)
        return KernelLedLight(levels, has_trigger=files.get("trigger", "none") != "none")

    def set(self, levels: Sequence[int]) -> None:
        with self._explained():
            self._take()
            self._stop_trigger()  # ours, or one that another program has set
            if self._info.colors and any(levels):
                # A colour's level is intensity * brightness / max_brightness.
                self._write("multi_intensity", " ".join(map(str, levels)))
                self._write("brightness", str(self._info.max_brightness))
            else:
                self._write("brightness", str(max(levels)))

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        deadline = time.monotonic() + _GRANT_LIMIT_S
        with self._explained():
            self._take()
            if self._info.colors:
                self._write("multi_intensity", " ".join(map(str, levels)))
            if trigger != self._running or trigger.name != self._active_trigger():
                self._start_trigger(trigger)
            for file, text in trigger.settings:
                if file not in self._trigger_files:
                    raise no_such_setting(trigger.name, file, self._trigger_files)
                self._change(file, text, deadline)
            if trigger.name in _DIMMABLE_TRIGGERS and self._info.max_brightness > 1 and not self._info.colors:
                self._write("brightness", str(max(levels)))
                if trigger.name == "netdev":  # it is lit now, until a setting makes it look at the link again
                    self._write_once_granted("link", self._read("link"), deadline)

    def put_back(self) -> None:
        with self._explained():
            self._put_back(time.monotonic() + _GRANT_LIMIT_S)

    def close(self) -> None:
        try:
            if self._found and self._found.get("trigger") != "none" and not self._running:
                with self._explained():
                    self._put_back(time.monotonic() + _LAST_GRANT_LIMIT_S)
            self._remember(None)
        finally:
            self._unclaim()

    @property
    def _folder(self) -> Path:
        return LEDS / self._name

    @property
    def _note(self) -> Path | None:
        """What was found is on disk too, so that it can be put back after a crash."""
        return self._runtime_dir and self._runtime_dir / f"trigger-{as_identifier(self._name)}"

    def _match(self) -> str:
        if (LEDS / self._pattern).is_dir():
            return self._pattern
        names = sorted(each.name for each in LEDS.iterdir() if fnmatchcase(each.name, self._pattern))
        if len(names) > 1:
            listed = printable(", ".join(names))
            raise HardwareError(f"{quoted(self._pattern)} matches several LEDs: {listed}; name one of them")
        if not names:
            raise OSError(errno.ENOENT, "")
        return names[0]

    def _claim(self, name: str) -> None:
        if name != self._name:  # what was found on another LED does not belong on this one
            self._unclaim()
            self._name, self._found = name, None
        holder = self._open_leds.setdefault(name, self)
        if holder is not self:
            raise HardwareError(
                f"{quoted(self._pattern)} and {quoted(holder._pattern)} are both the LED {printable(name)}; "
                "each needs its own"
            )

    def _unclaim(self) -> None:
        if self._open_leds.get(self._name) is self:
            del self._open_leds[self._name]

    def _take(self) -> None:
        """Before the first write, note all that it takes to undo it."""
        if self._folder.stat().st_ino != self._inode:  # it may be another kind of LED by now
            raise HardwareError(
                f"the LED {printable(self._name)} was plugged in anew; the light returns shortly"
            )
        if self._found is None:
            light, settings = self._light_files(), self._writable_files()
            self._remember(light)
            self._stop_trigger()
            # The files that went with the trigger were its own, such as a timer's delays.
            gone = {name: text for name, text in settings.items() if not (self._folder / name).exists()}
            self._remember(light | gone)

    def _put_back(self, deadline: float) -> None:
        if self._found is None:
            return
        if self._running or self._active_trigger() != self._found.get("trigger"):
            self._stop_trigger()
            self._write("brightness", "0")  # many triggers leave the light as it is until their first event
        for file, text in self._found.items():
            if file != "trigger" or text != self._active_trigger():
                self._change(file, text, deadline)
        self._remember(None)

    def _remember(self, found: _Files | None) -> None:
        if self._note and found != self._found:
            with suppress(OSError):
                if found is None:
                    self._note.unlink()
                else:
                    self._note.write_text(json.dumps(found))
        self._found = found

    def _light_files(self) -> _Files:
        files = {"multi_intensity": self._read("multi_intensity")} if self._info.colors else {}
        files["trigger"] = self._active_trigger()
        if files["trigger"] in _STEADY_TRIGGERS:
            with suppress(PermissionError):  # a group may have been given the right to write alone
                files["brightness"] = self._read("brightness")
        return files

    def _writable_files(self) -> _Files:
        files = {}
        for file in sorted(self._folder.iterdir()):
            with suppress(OSError, ValueError):  # folders, and files that are write-only or binary
                if file.stat().st_mode & stat.S_IWUSR:
                    files[file.name] = self._read(file.name)
        return files

    def _active_trigger(self) -> str:
        active = re.search(r"\[(.+?)\]", self._read("trigger"))
        return active[1] if active else "none"

    def _stop_trigger(self) -> None:
        if self._active_trigger() != "none":
            self._write("trigger", "none")
        self._running = None

    def _start_trigger(self, trigger: Trigger) -> None:
        self._stop_trigger()
        self._write("brightness", "0")
        known = [name.strip("[]") for name in self._read("trigger").split()]
        if trigger.name not in known:
            raise no_such_trigger(self._name, trigger.name, known)
        plain_files = set(os.listdir(self._folder))
        self._write("trigger", trigger.name)
        self._running, self._trigger_files = trigger, set(os.listdir(self._folder)) - plain_files

    def _read(self, file: str) -> str:
        """A file that this kind of LED lacks is empty."""
        try:
            return (self._folder / file).read_text().strip()
        except FileNotFoundError:
            if self._folder.is_dir():
                return ""
            raise

    def _write(self, file: str, text: str) -> None:
        try:
            (self._folder / file).write_text(text + "\n")
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ERANGE):
                raise
            raise HardwareError(
                f"the LED {printable(self._name)} refuses {quoted(text)} as its {file}; use another value"
            ) from error

    def _change(self, file: str, text: str, deadline: float) -> None:
        """Only if it differs, as a write may restart the trigger's rhythm."""
        with suppress(PermissionError):  # a file that cannot be read
            if self._read(file).split() == text.split():
                return
        self._write_once_granted(file, text, deadline)

    def _write_once_granted(self, file: str, text: str, deadline: float) -> None:
        """A trigger makes its files anew, and they are root's until udev has seen them."""
        while not os.access(self._folder / file, os.W_OK) and time.monotonic() < deadline:
            time.sleep(0.02)
        self._write(file, text)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ENODEV):
                problem = f"there is no LED {self._pattern}; see {LEDS}, and load its driver"
            elif error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
                problem = f"no permission to write to {self._folder}; install the udev rules"
            else:
                problem = f"cannot set LED {self._name}: {error.strerror}; see the kernel's log"
            raise HardwareError(printable(problem)) from error
