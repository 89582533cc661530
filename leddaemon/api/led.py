"""The interface org.leddaemon1.Led, which turns calls into requests to one LED."""

from typing import Any

from leddaemon import values
from leddaemon.api.dictionaries import read_dictionary
from leddaemon.bus.connection import Variant
from leddaemon.bus.interface import DeferredReply, Interface, Method, Property
from leddaemon.bus.names import LED
from leddaemon.light.color import Color, parse_color
from leddaemon.light.cue import FadeMode
from leddaemon.light.limits import Cause
from leddaemon.service.led import Led

_CHANGES: dict[str, values.Check[Any]] = {
    "color": parse_color,
    "brightness": values.percent,
    "on": values.boolean,
    "fade_ms": values.fade_ms,
    "fade": lambda value: FadeMode(values.one_of(*FadeMode)(value)),
    "wait": values.boolean,
}


def _describe(cause: Cause) -> dict[str, Variant]:
    kind, source, percent = cause
    return {
        "kind": Variant("s", kind.value),
        "source": Variant("s", source),
        "percent": Variant("d", percent),
    }


def led_interface(led: Led) -> Interface:
    """Builds the methods and properties of one LED's object."""

    def apply(**changes: object) -> DeferredReply:
        return apply_all(changes)

    def apply_all(changes: dict[str, object]) -> DeferredReply:
        checked = values.fields(changes, _CHANGES)
        mode = checked.pop("fade", None)
        return DeferredReply(led.change(**checked, mode=mode))

    def step(delta: float, fade_ms: int) -> DeferredReply:
        checked = values.named("delta", lambda value: values.number(value, -1e308, 1e308), delta)
        return DeferredReply(led.step(checked, values.named("fade_ms", values.fade_ms, fade_ms)))

    def light() -> list[str]:
        known = led.light()
        return [Color.of_light(known).hex if known else ""]

    fade = {"fade_ms": "u"}
    methods = {
        "SetColor": Method(lambda color, ms: apply(color=color, fade_ms=ms), {"color": "s"} | fade),
        "SetBrightness": Method(
            lambda level, ms: apply(brightness=level, fade_ms=ms), {"percent": "d"} | fade
        ),
        "StepBrightness": Method(step, {"delta": "d"} | fade),
        "TurnOn": Method(lambda ms: apply(on=True, fade_ms=ms), fade),
        "TurnOff": Method(lambda ms: apply(on=False, fade_ms=ms), fade),
        "Toggle": Method(
            lambda ms: DeferredReply(led.toggle(values.named("fade_ms", values.fade_ms, ms))), fade
        ),
        "Apply": Method(lambda changes: apply_all(read_dictionary(changes)), {"changes": "a{sv}"}),
        "Resync": Method(lambda: DeferredReply(led.resync())),
        "GetLight": Method(light, gives={"color": "s"}),
        "GetPixels": Method(
            lambda: [[Color.of_light(pixel).hex for pixel in led.pixels()]], gives={"colors": "as"}
        ),
    }
    properties = {
        "Color": Property(
            "s", lambda: led.color.hex, lambda new: DeferredReply(led.change(color=parse_color(new)))
        ),
        "Brightness": Property(
            "d",
            lambda: led.resting.brightness,
            lambda new: DeferredReply(led.change(brightness=values.percent(new))),
        ),
        "On": Property(
            "b", lambda: led.resting.on, lambda new: DeferredReply(led.change(on=values.boolean(new)))
        ),
        "Name": Property("s", lambda: led.name),
        "Chip": Property("s", lambda: led.settings.chip),
        "Order": Property("s", lambda: led.order),
        "Capabilities": Property("as", lambda: list(led.capabilities())),
        "Fading": Property("b", lambda: led.is_fading),
        "Notification": Property("u", lambda: led.notification.id if led.notification else 0),
        "Cap": Property("d", lambda: led.cap),
        "Ambient": Property("d", lambda: led.ambient_percent),
        "Muted": Property("b", lambda: led.is_muted),
        "Causes": Property("aa{sv}", lambda: [_describe(cause) for cause in led.causes()]),
        "Available": Property("b", lambda: not led.error),
        "Error": Property("s", lambda: led.error),
        "Currents": Property("ad", led.currents_ma, announces=False),
        "Registers": Property("a{sy}", led.registers, announces=False),
    }
    return Interface(LED, methods, properties)
