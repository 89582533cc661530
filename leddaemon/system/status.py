"""The line that `systemctl status` shows."""

from leddaemon.service.led import Led
from leddaemon.service.lights import Lights
from leddaemon.system.supervisor import Supervisor


def keep_status(lights: Lights, supervisor: Supervisor) -> None:
    errors: dict[str, str] = {}

    def update() -> None:
        errors.clear()
        errors.update((name, led.error) for name, led in lights.leds.items() if led.error)
        count = len(lights.leds)
        summary = f"{count - len(errors)} of {count} LEDs available" if count else "No LED is configured"
        supervisor.status("; ".join([summary, *(f"{name}: {error}" for name, error in errors.items())][:3]))

    def on_led_change(led: Led) -> None:
        if led.error != errors.get(led.name, ""):
            update()

    lights.reconfigured.listen(update)
    lights.led_changed.listen(on_led_change)
