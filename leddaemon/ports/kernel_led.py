"""Sets a plain or multicolor LED in /sys/class/leds, and can restore its original light and trigger."""

import os
import re
import stat
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from leddaemon.errors import HardwareError, InvalidInputError
from leddaemon.json_file import parse_json, write_json
from leddaemon.ports.base import KernelLedInfo, KernelLedLight, Trigger
from leddaemon.ports.class_device import ClassDevice
from leddaemon.text import as_identifier, printable, quoted

LEDS = Path("/sys/class/leds")
# How long to wait for udev to make a file writable. The first limit ends before a write counts as hung, so
# the write is tried again. The second ends within the time that a chip is given to close.
_UDEV_WAIT_S = 1.5
_UDEV_WAIT_AT_CLOSE_S = 2.5

# These triggers use a written brightness for their on phase. With any other, the write would light the LED.
_DIMMABLE_TRIGGERS = ("activity", "default-on", "heartbeat", "netdev", "timer")
_STEADY_TRIGGERS = ("none", "default-on")
# These triggers create more files while they run, and do not tell udev.
_TRIGGERS_THAT_ADD_FILES = ("netdev", "usbport")

_Files = dict[str, str]  # from file name to content, in the order in which they must be written
_Names = set[str]


class KernelLed:
    """Implements KernelLedPort, which describes the public methods, on the files of a real LED."""

    def __init__(self, pattern: str, runtime_dir: Path | None, open_leds: dict[str, ClassDevice]) -> None:
        self._device = ClassDevice(LEDS, "LED", pattern, open_leds)
        self._runtime_dir = runtime_dir
        self._info = KernelLedInfo(1, ())
        self._original: _Files | None = None  # the LED's files before our first write
        self._original_name = pattern  # the LED that `_original` was read from
        self._our_trigger: Trigger | None = None
        self._files_before_trigger: _Names = set()
        self._timer_levels: list[int] = []
        self._timer_delays: _Files = {}  # These are written again to restart the blinking.

    def open(self) -> KernelLedInfo:
        device = self._device
        with device.explained():
            device.claim()
            if device.name != self._original_name:  # The wildcard now matches another LED.
                self._original, self._original_name = None, device.name
            top = max(int(device.read("max_brightness") or 1), 1)
            self._info = KernelLedInfo(top, tuple(device.read("multi_index").split()))
            self._timer_levels = []
            if self._original is None and self._backup_file:
                self._original = _read_backup(self._backup_file)
        return self._info

    def read(self) -> KernelLedLight:
        with self._device.explained():
            files = self._original or self._light_files()
        top = self._info.max_brightness
        brightness = int(files.get("brightness") or top)
        intensities = [min(int(text), top) for text in files.get("multi_intensity", "").split()]
        if len(intensities) != len(self._info.colors) or not intensities:
            intensities = [top] * max(len(self._info.colors), 1)
        levels = tuple(round(intensity * brightness / top) for intensity in intensities)
        return KernelLedLight(levels, has_trigger=files.get("trigger", "none") != "none")

    def set(self, levels: Sequence[int]) -> None:
        with self._device.explained():
            self._save_original()
            self._stop_trigger()  # ours, or one that another program has set
            self._write_levels(levels)

    def run_trigger(self, trigger: Trigger, levels: Sequence[int]) -> None:
        deadline = time.monotonic() + _UDEV_WAIT_S
        with self._device.explained():
            self._save_original()
            if self._info.colors and trigger.name != "timer":
                self._device.write("multi_intensity", " ".join(map(str, levels)))
            if trigger != self._our_trigger or trigger.name != self._active_trigger():
                self._start_trigger(trigger)
            missing = self._write_trigger_settings(dict(trigger.settings), deadline)
            self._dim_trigger(trigger.name, levels, deadline)
            if missing:
                raise no_such_setting(trigger.name, missing[0], self._files() - self._files_before_trigger)

    def resume_blinking(self) -> None:
        deadline = time.monotonic() + _UDEV_WAIT_S
        with self._device.explained():
            for file, text in self._timer_delays.items():
                self._write_when_permitted(file, text, deadline)
        self._timer_delays = {}

    def put_back(self) -> None:
        with self._device.explained():
            self._put_back(time.monotonic() + _UDEV_WAIT_S)

    def forget_found(self) -> None:
        self._set_original(None)

    def close(self) -> None:
        try:
            if self._original and self._original.get("trigger") != "none" and not self._our_trigger:
                with self._device.explained():
                    self._put_back(time.monotonic() + _UDEV_WAIT_AT_CLOSE_S)
            self._set_original(None)
        finally:
            self._device.unclaim()

    # Saving and restoring the original state.

    @property
    def _backup_file(self) -> Path | None:
        """The file that holds the LED's original state, so that it can be restored after a crash."""
        return self._runtime_dir and self._runtime_dir / f"trigger-{as_identifier(self._original_name)}"

    def _save_original(self) -> None:
        """Before our first write, saves the LED's light, trigger and settings, and stops that trigger."""
        self._device.require_same()
        if self._original is None:
            light, settings = self._light_files(), self._writable_files()
            self._set_original(light)
            self._stop_trigger()
            # The files that vanished with the trigger were its settings, such as a timer's delays.
            left = self._files()
            self._set_original(light | {file: text for file, text in settings.items() if file not in left})

    def _put_back(self, deadline: float) -> None:
        if self._original is None:
            return
        if self._our_trigger or self._active_trigger() != self._original.get("trigger"):
            self._stop_trigger()
            # Many triggers leave the light as it is until their first event, so turn it off first.
            self._device.write("brightness", "0")
        for file, text in self._original.items():
            is_there = (self._device.folder / file).exists()  # a USB port may have gone with its hub
            if is_there and (file != "trigger" or text != self._active_trigger()):
                self._write_if_different(file, text, deadline)
        self._set_original(None)

    def _set_original(self, found: _Files | None) -> None:
        """Keeps the original state in memory and in the backup file. None removes both."""
        if self._backup_file and found != self._original:
            with suppress(OSError):
                if found is None:
                    self._backup_file.unlink()
                else:
                    write_json(self._backup_file, found)
        self._original = found

    def _light_files(self) -> _Files:
        """Reads the colour, the trigger and, unless that trigger keeps changing it, the brightness."""
        files = {"multi_intensity": self._device.read("multi_intensity")} if self._info.colors else {}
        files["trigger"] = self._active_trigger()
        if files["trigger"] in _STEADY_TRIGGERS:
            with suppress(PermissionError):  # Our group may have write permission only.
                files["brightness"] = self._device.read("brightness")
        return files

    def _writable_files(self) -> _Files:
        """Reads every writable text file of the LED, since any of them may be a setting of its trigger."""
        texts, deadline = {}, time.monotonic() + _UDEV_WAIT_S
        for file in sorted(self._files()):
            with suppress(OSError, ValueError):  # files that are write-only or binary
                if (self._device.folder / file).stat().st_mode & stat.S_IWUSR:
                    if file.startswith("ports/"):  # only its owner may read a USB port's file
                        self._wait_for_permission(file, deadline)
                    texts[file] = self._device.read(file)
        return texts

    # Triggers.

    def _active_trigger(self) -> str:
        active = re.search(r"\[(.+?)\]", self._device.read("trigger"))
        return active[1] if active else "none"

    def _stop_trigger(self) -> None:
        if self._active_trigger() != "none":
            self._device.write("trigger", "none")
        self._our_trigger, self._timer_levels, self._timer_delays = None, [], {}

    def _start_trigger(self, trigger: Trigger) -> None:
        self._stop_trigger()
        self._device.write("brightness", "0")
        known = [name.strip("[]") for name in self._device.read("trigger").split()]
        if trigger.name not in known:
            raise _no_such_trigger(self._device.name, trigger.name, known)
        self._files_before_trigger = self._files()
        self._device.write("trigger", trigger.name)
        self._our_trigger = trigger

    def _write_trigger_settings(self, settings: _Files, deadline: float) -> list[str]:
        """Writes the running trigger's settings, and returns the names of those that it does not have.

        device_name goes first, because netdev creates the files for link speeds once it knows the interface.
        """
        missing = []
        for file, text in sorted(settings.items(), key=lambda setting: setting[0] != "device_name"):
            if file not in self._files_before_trigger and file in self._files():
                self._write_if_different(file, text, deadline)
            else:
                missing.append(file)
        return missing

    def _dim_trigger(self, trigger: str, levels: Sequence[int], deadline: float) -> None:
        """Sets the brightness of the trigger's on phase, if the trigger allows that."""
        if self._info.max_brightness == 1 and not self._info.colors:
            return
        if trigger == "timer":
            if list(levels) != self._timer_levels:
                # This stops a driver that blinks in hardware. On a multicolor LED it can clear the delays.
                self._timer_delays = self._timer_delays or {
                    file: self._device.read(file) for file in ("delay_on", "delay_off")
                }
                self._write_levels(levels)
                self._timer_levels = list(levels)
        elif trigger in _DIMMABLE_TRIGGERS and not self._info.colors:
            self._write_levels(levels)
            if trigger == "netdev":  # The LED stays lit until a write makes netdev check the link again.
                self._write_when_permitted("link", self._device.read("link"), deadline)

    # Files.

    def _files(self) -> _Names:
        """Lists the LED's files, including those in subfolders. Links to other devices are not followed."""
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

    def _write_if_different(self, file: str, text: str, deadline: float) -> None:
        """Writes a file only if its content differs, because a write may restart the trigger's rhythm."""
        with suppress(PermissionError):  # a file that cannot be read
            if self._device.read(file).split() == text.split():
                return
        self._write_when_permitted(file, text, deadline)

    def _write_when_permitted(self, file: str, text: str, deadline: float) -> None:
        self._wait_for_permission(file, deadline)
        self._device.write(file, text)

    def _wait_for_permission(self, file: str, deadline: float) -> None:
        """Waits until udev has made a file writable for us. A trigger's new files belong to root."""
        path = self._device.folder / file
        if not os.access(path, os.W_OK) and self._active_trigger() in _TRIGGERS_THAT_ADD_FILES:
            with suppress(PermissionError):
                self._device.write("uevent", "change")
        while not os.access(path, os.W_OK) and time.monotonic() < deadline:
            time.sleep(0.02)


def _read_backup(path: Path) -> _Files | None:
    """Reads the original state that a crashed daemon saved. Returns None if it is missing or damaged."""
    try:
        files = parse_json(path.read_bytes())
    except (OSError, InvalidInputError):
        return None
    for file, text in files.items():
        is_inside_the_folder = re.fullmatch(r"(?:[-\w]{1,80}/)?[-\w][-.:\w]{0,79}", file, re.ASCII)
        if not is_inside_the_folder or not isinstance(text, str) or not "".join(text.split()).isprintable():
            return None
    levels = f"{files.get('multi_intensity', '')} {files.get('brightness', '')}".split()
    are_numbers = all(re.fullmatch("[0-9]{1,10}", level) for level in levels)
    has_one_brightness = len(files.get("brightness", "0").split()) == 1
    return files if "trigger" in files and are_numbers and has_one_brightness else None


def _no_such_trigger(led: str, trigger: str, known: Iterable[str]) -> HardwareError:
    """Returns the error for a trigger that the kernel does not offer."""
    others = ", ".join(sorted(set(known) - {"none"}))
    remedy = f"load its module, or use one of: {others}" if others else "the kernel offers none for it"
    return HardwareError(printable(f"the LED {led} has no trigger {quoted(trigger)}; {remedy}"))


def no_such_setting(trigger: str, setting: str, known: Iterable[str]) -> HardwareError:
    """Returns the error for a setting that a trigger lacks. The simulator uses it too."""
    others = ", ".join(sorted(known))
    remedy = f"use one of: {others}" if others else "it has none, so remove trigger_settings"
    if trigger == "netdev" and setting.startswith("link_"):
        remedy = f"it needs Linux 6.5, and an interface that is up and has this speed. Or {remedy}"
    return HardwareError(printable(f"the trigger {trigger} has no setting {quoted(setting)}; {remedy}"))
