"""Sets a device of the kernel's LED class, plain or multicolor, and can undo that. See KernelLedPort."""

import os
import re
import stat
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from leddaemon.errors import InvalidInputError
from leddaemon.json_file import parse_json, write_json
from leddaemon.ports.base import KernelLedInfo, KernelLedLight, Trigger
from leddaemon.ports.class_device import ClassDevice
from leddaemon.ports.triggers import no_such_setting, no_such_trigger
from leddaemon.text import as_identifier

LEDS = Path("/sys/class/leds")
_GRANT_LIMIT_S = 1.5  # before a write counts as hung; what is left undone is tried again
_LAST_GRANT_LIMIT_S = 2.5  # within the time that a chip is given to close

# These take a written brightness as that of their lit moments. Under any other, it would simply stay lit.
_DIMMABLE_TRIGGERS = ("activity", "default-on", "heartbeat", "netdev", "timer")
_STEADY_TRIGGERS = ("none", "default-on")
# These make files while they run, and do not tell udev.
_GROWING_TRIGGERS = ("netdev", "usbport")

_Files = dict[str, str]  # texts by the name of their file, in the order of writing
_Names = set[str]


class KernelLed:
    def __init__(self, pattern: str, runtime_dir: Path | None, open_leds: dict[str, ClassDevice]) -> None:
        self._device = ClassDevice(LEDS, "LED", pattern, open_leds)
        self._runtime_dir = runtime_dir
        self._info = KernelLedInfo(1, ())
        self._found: _Files | None = None  # from the first write until it is put back
        self._found_on = pattern  # the name of the LED
        self._running: Trigger | None = None  # the trigger that we started
        self._plain_files: _Names = set()  # the files that were there before it
        self._dimmed_to: list[int] = []  # its levels
        self._delays: _Files = {}  # of a timer whose blinking has yet to be resumed

    def open(self) -> KernelLedInfo:
        device = self._device
        with device.explained():
            device.claim()
            if device.name != self._found_on:  # what was found on another LED does not belong on this one
                self._found, self._found_on = None, device.name
            most = max(int(device.read("max_brightness") or 1), 1)
            self._info = KernelLedInfo(most, tuple(device.read("multi_index").split()))
            self._dimmed_to = []
            if self._found is None and self._note:
                with suppress(OSError, InvalidInputError):
                    self._found = parse_json(self._note.read_bytes())
        return self._info

    def read(self) -> KernelLedLight:
        with self._device.explained():
            files = self._found or self._light_files()
        top = self._info.max_brightness
        brightness = int(files.get("brightness") or top)
        intensities = [min(int(text), top) for text in files.get("multi_intensity", "").split()]
        if len(intensities) != len(self._info.colors) or not intensities:
            intensities = [top] * max(len(self._info.colors), 1)
        levels = tuple(round(intensity * brightness / top) for intensity in intensities)
        return KernelLedLight(levels, has_trigger=files.get("trigger", "none") != "none")

    def set(self, levels: Sequence[int]) -> None:
        with self._device.explained():
            self._take()
            self._stop_trigger()  # ours, or one that another program has set
            self._write_levels(levels)

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        deadline = time.monotonic() + _GRANT_LIMIT_S
        with self._device.explained():
            self._take()
            if self._info.colors and trigger.name != "timer":
                self._device.write("multi_intensity", " ".join(map(str, levels)))
            if trigger != self._running or trigger.name != self._active_trigger():
                self._start_trigger(trigger)
            missing = self._apply(dict(trigger.settings), deadline)
            self._dim(trigger.name, levels, deadline)
            if missing:
                raise no_such_setting(trigger.name, missing[0], self._files() - self._plain_files)

    def resume_blinking(self) -> None:
        deadline = time.monotonic() + _GRANT_LIMIT_S
        with self._device.explained():
            for file, text in self._delays.items():
                self._write_once_granted(file, text, deadline)
        self._delays = {}

    def put_back(self) -> None:
        with self._device.explained():
            self._put_back(time.monotonic() + _GRANT_LIMIT_S)

    def forget_found(self) -> None:
        self._remember(None)

    def close(self) -> None:
        try:
            if self._found and self._found.get("trigger") != "none" and not self._running:
                with self._device.explained():
                    self._put_back(time.monotonic() + _LAST_GRANT_LIMIT_S)
            self._remember(None)
        finally:
            self._device.unclaim()

    # What was found, and putting it back.

    @property
    def _note(self) -> Path | None:
        """The file that holds what was found, so that it can be put back after a crash."""
        return self._runtime_dir and self._runtime_dir / f"trigger-{as_identifier(self._found_on)}"

    def _take(self) -> None:
        """Notes, before the first write, all that it takes to undo it."""
        self._device.require_same()
        if self._found is None:
            light, settings = self._light_files(), self._writable_files()
            self._remember(light)
            self._stop_trigger()
            # The files that went with the trigger were its own, such as a timer's delays.
            left = self._files()
            self._remember(light | {file: text for file, text in settings.items() if file not in left})

    def _put_back(self, deadline: float) -> None:
        if self._found is None:
            return
        if self._running or self._active_trigger() != self._found.get("trigger"):
            self._stop_trigger()
            self._device.write(
                "brightness", "0"
            )  # many triggers leave the light as it is until their first event
        for file, text in self._found.items():
            is_there = (self._device.folder / file).exists()  # a USB port may have gone with its hub
            if is_there and (file != "trigger" or text != self._active_trigger()):
                self._change(file, text, deadline)
        self._remember(None)

    def _remember(self, found: _Files | None) -> None:
        if self._note and found != self._found:
            with suppress(OSError):
                if found is None:
                    self._note.unlink()
                else:
                    write_json(self._note, found)
        self._found = found

    def _light_files(self) -> _Files:
        files = {"multi_intensity": self._device.read("multi_intensity")} if self._info.colors else {}
        files["trigger"] = self._active_trigger()
        if files["trigger"] in _STEADY_TRIGGERS:
            with suppress(PermissionError):  # a group may have been given the right to write alone
                files["brightness"] = self._device.read("brightness")
        return files

    def _writable_files(self) -> _Files:
        texts, deadline = {}, time.monotonic() + _GRANT_LIMIT_S
        for file in sorted(self._files()):
            with suppress(OSError, ValueError):  # files that are write-only or binary
                if (self._device.folder / file).stat().st_mode & stat.S_IWUSR:
                    if file.startswith("ports/"):  # only its owner may read a USB port's file
                        self._await_grant(file, deadline)
                    texts[file] = self._device.read(file)
        return texts

    # Triggers.

    def _active_trigger(self) -> str:
        active = re.search(r"\[(.+?)\]", self._device.read("trigger"))
        return active[1] if active else "none"

    def _stop_trigger(self) -> None:
        if self._active_trigger() != "none":
            self._device.write("trigger", "none")
        self._running, self._dimmed_to, self._delays = None, [], {}

    def _start_trigger(self, trigger: Trigger) -> None:
        self._stop_trigger()
        self._device.write("brightness", "0")
        known = [name.strip("[]") for name in self._device.read("trigger").split()]
        if trigger.name not in known:
            raise no_such_trigger(self._device.name, trigger.name, known)
        self._plain_files = self._files()
        self._device.write("trigger", trigger.name)
        self._running = trigger

    def _apply(self, settings: _Files, deadline: float) -> list[str]:
        """Write the running trigger's settings, and return those that it lacks.

        One setting can bring others: netdev has the speeds of its interface once it knows the name.
        """
        missing = []
        for file, text in sorted(settings.items(), key=lambda setting: setting[0] != "device_name"):
            if file not in self._plain_files and file in self._files():
                self._change(file, text, deadline)
            else:
                missing.append(file)
        return missing

    def _dim(self, trigger: str, levels: Sequence[int], deadline: float) -> None:
        """Set the brightness of the trigger's lit moments, if it has one."""
        if self._info.max_brightness == 1 and not self._info.colors:
            return
        if trigger == "timer":
            if list(levels) != self._dimmed_to:
                # This stops a driver that blinks in hardware. On a multicolor LED it can clear the delays.
                self._delays = self._delays or {
                    file: self._device.read(file) for file in ("delay_on", "delay_off")
                }
                self._write_levels(levels)
                self._dimmed_to = list(levels)
        elif trigger in _DIMMABLE_TRIGGERS and not self._info.colors:
            self._write_levels(levels)
            if trigger == "netdev":  # it is lit now, until a setting makes it look at the link again
                self._write_once_granted("link", self._device.read("link"), deadline)

    # Files.

    def _files(self) -> _Names:
        """The LED's files, with those in its sub-folders. Links lead to other devices, and are left out."""
        top = self._device.folder
        return {
            os.path.relpath(os.path.join(folder, file), top)
            for folder, _, files in os.walk(top)
            for file in files
        }

    def _write_levels(self, levels: Sequence[int]) -> None:
        if self._info.colors and any(levels):
            # A colour's level is intensity * brightness / max_brightness.
            self._device.write("multi_intensity", " ".join(map(str, levels)))
            self._device.write("brightness", str(self._info.max_brightness))
        else:
            self._device.write("brightness", str(max(levels)))

    def _change(self, file: str, text: str, deadline: float) -> None:
        """Write a file only if it differs, as a write may restart the trigger's rhythm."""
        with suppress(PermissionError):  # a file that cannot be read
            if self._device.read(file).split() == text.split():
                return
        self._write_once_granted(file, text, deadline)

    def _write_once_granted(self, file: str, text: str, deadline: float) -> None:
        self._await_grant(file, deadline)
        self._device.write(file, text)

    def _await_grant(self, file: str, deadline: float) -> None:
        """Wait until udev has shared a file with us. A trigger makes its files anew, and they are root's."""
        path = self._device.folder / file
        if not os.access(path, os.W_OK) and self._active_trigger() in _GROWING_TRIGGERS:
            with suppress(PermissionError):
                self._device.write("uevent", "change")
        while not os.access(path, os.W_OK) and time.monotonic() < deadline:
            time.sleep(0.02)
