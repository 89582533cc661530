"""org.leddaemon1.Manager, and keeping the exported objects in step with the LEDs."""

import asyncio
import os
from collections.abc import Callable

from leddaemon import __version__, values
from leddaemon.api.indicators import indicator_methods
from leddaemon.api.led import led_interface
from leddaemon.api.notifications import notifications_interface
from leddaemon.api.states import state_methods
from leddaemon.bus.interface import DeferredReply, Interface, Method, Property
from leddaemon.bus.names import MANAGER, ROOT_PATH, led_path
from leddaemon.bus.server import Server
from leddaemon.errors import AccessDeniedError
from leddaemon.lifecycle import Service
from leddaemon.light.notification import Caller
from leddaemon.light.options import led_names
from leddaemon.service.led import Led

Reload = Callable[[], asyncio.Task[None]]


def publish(server: Server, service: Service, reload: Reload) -> None:
    """Exports the service on the bus, and keeps one object there for each LED."""
    objects, lights = server.objects, service.lights
    paths: dict[Led, str] = {}

    def export_leds() -> None:
        for led in [led for led in paths if led.name not in lights.leds]:
            objects.unexport(paths.pop(led))
        for led in lights.leds.values():
            if led not in paths:
                paths[led] = led_path(led.name)
                objects.export(paths[led], led_interface(led))
        objects.changed(ROOT_PATH)

    objects.export(
        ROOT_PATH,
        _manager_interface(service, reload),
        notifications_interface(server, lights, service.notifier),
    )
    lights.reconfigured.listen(export_leds)
    lights.settings_changed.listen(lambda: objects.changed(ROOT_PATH))
    lights.led_changed.listen(lambda led: objects.changed(paths[led]) if led in paths else None)


def _manager_interface(service: Service, reload: Reload) -> Interface:
    lights = service.lights

    def reload_for(caller: Caller) -> DeferredReply:
        # The daemon's own user could send SIGHUP anyway. A caller that has left has passed the bus policy.
        if caller.uid not in (0, os.getuid(), None):
            raise AccessDeniedError("only root may reload the configuration")
        return DeferredReply(reload())

    def get_led(name: str) -> list[str]:
        return [led_path(lights.find(values.named("name", values.string, name)).name)]

    def find_leds(names: list[str]) -> list[object]:
        return [list(lights.config.led_names.select(values.named("names", led_names, names)))]

    def set_muted(value: object) -> DeferredReply:
        lights.set_muted(values.boolean(value))
        return DeferredReply(lights.shown(), ignore_hardware=True)

    def set_max_brightness(value: object) -> DeferredReply:
        lights.set_max_brightness(values.percent(value))
        return DeferredReply(lights.shown(), ignore_hardware=True)

    properties = {
        "Version": Property("s", lambda: __version__),
        "Leds": Property("ao", lambda: [led_path(name) for name in lights.leds]),
        "Muted": Property("b", lambda: lights.muted, set_muted),
        "MaxBrightness": Property("d", lambda: lights.max_brightness, set_max_brightness),
    }
    methods = {
        "Reload": Method(reload_for, needs_caller=True),
        "GetLed": Method(get_led, {"name": "s"}, {"path": "o"}),
        "FindLeds": Method(find_leds, {"names": "as"}, {"leds": "as"}),
        **indicator_methods(service),
        **state_methods(service.states),
    }
    return Interface(MANAGER, methods, properties)
