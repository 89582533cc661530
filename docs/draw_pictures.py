"""`make pictures`: draws the manual's pictures from the real drivers on simulated chips."""

from html import escape
from itertools import pairwise
from math import cos, sin, tau
from pathlib import Path
from typing import NamedTuple

from leddaemon.chips.ncp5623.registers import DUTY, pwm_nearest
from leddaemon.light.color import Color
from leddaemon.light.cue import FadeMode
from leddaemon.light.lightness import share_of
from tests.support import look
from tests.support.virtual import Rig
from tests.support.wire import Frame

DOCS = Path(__file__).parent
RED_MA = 30
FRAME_COLORS = {"current step": "#d97706", "PWM": "#2563eb", "ramp": "#16a34a"}

Course = list[tuple[float, float]]  # each time at which the light changes, with its new lightness


def svg(width: int, height: int, background: str, font: str, parts: list[str]) -> str:
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}"'
            f' font-family="{font}" font-size="12">',
            f'<rect width="{width}" height="{height}" rx="6" fill="{background}"/>',
            *parts,
            "</svg>\n",
        ]
    )


class Plot(NamedTuple):
    """Lightness from 0 to 100 over time, in a rectangle of the picture."""

    left: float
    top: float
    width: float
    height: float
    seconds: float

    def x(self, seconds: float) -> str:
        return f"{self.left + seconds / self.seconds * self.width:.1f}"

    def y(self, lightness: float) -> str:
        return f"{self.top + self.height * (1 - lightness / 100):.1f}"

    def grid(self) -> list[str]:
        parts = []
        for level in (0, 50, 100):
            parts.append(f'<path d="M{self.x(0)} {self.y(level)}H{self.x(self.seconds)}" stroke="#ddd"/>')
            place = f'x="{self.left - 4}" y="{self.y(level - 3)}" text-anchor="end"'
            parts.append(f'<text {place} fill="#666">{level}</text>')
        return parts

    def curve(self, light: Course, color: str) -> str:
        steps = "".join(f"H{self.x(time)}V{self.y(lightness)}" for time, lightness in light)
        path = f"M{self.x(0)} {self.y(light[0][1])}{steps}H{self.x(self.seconds)}"
        return f'<path d="{path}" fill="none" stroke="{color}" stroke-width="1.6"/>'

    def time_labels(self, y: float) -> list[str]:
        seconds = range(int(self.seconds) + 1)
        return [
            f'<text x="{self.x(n)}" y="{y}" text-anchor="middle" fill="#666">{n} s</text>' for n in seconds
        ]

    def title(self, heading: str, light: Course, more: str = "") -> list[str]:
        jump = max(abs(after - before) for (_, before), (_, after) in pairwise(light))
        return [
            f'<text x="{self.left}" y="22" font-weight="bold" font-size="13">{escape(heading)}</text>',
            f'<text x="{self.left}" y="38" fill="#666">largest jump {jump:.0f} L*{more}</text>',
        ]


def watch(rig: Rig, start: float, full_ma: float) -> tuple[Course, Course, list[Frame]]:
    """Since `start`: the light that is seen, the light after every frame, and the frames."""
    frames = [Frame(time - start, 0x38, 0, bytes([byte])) for time, _, byte in rig.board.writes]
    moments = look.currents_over_time(frames)
    every = [(time, look.lightness(sum(currents) / full_ma)) for time, currents in moments]
    before = [(0.0, lightness) for time, lightness in every if time <= 0][-1:]
    every = before + [moment for moment in every if moment[0] > 0]
    return before + look.seen(every), every, [frame for frame in frames if frame.time > 0]


def fade_panel(plot: Plot, mode: FadeMode) -> list[str]:
    """Red from full to off in two seconds."""
    with Rig() as rig:
        rig.set(color="red")
        rig.wait(0.1)
        start = rig.now
        rig.set(on=False, fade_ms=2000, mode=mode, wait=True)
        light, every, frames = watch(rig, start, RED_MA)
    parts = [*plot.title(f'fade = "{mode}"', light, f", {len(frames)} frames"), *plot.grid()]
    parts += [plot.curve(every, "#d4d4d8"), plot.curve(light, "#dc2626")]
    colors = list(FRAME_COLORS.values())
    for frame in frames:
        row = 0 if frame.data[0] < 0x40 else 1 if frame.data[0] < 0xA0 else 2
        parts.append(f'<path d="M{plot.x(frame.time)} {230 + row * 14}v10" stroke="{colors[row]}"/>')
    return parts + plot.time_labels(286)


def draw_fades() -> str:
    parts = ['<text x="8" y="115">lightness</text>']
    for row, (name, color) in enumerate(FRAME_COLORS.items()):
        parts.append(f'<text x="8" y="{239 + row * 14}" fill="{color}">{name}</text>')
    for n, mode in enumerate([FadeMode.AUTO, FadeMode.SOFTWARE, FadeMode.HARDWARE]):
        parts += fade_panel(Plot(100 + n * 290, 50, 250, 170, 2.2), mode)
    return svg(950, 298, "white", "sans-serif", parts)


def breath_by_leddaemon() -> Course:
    with Rig() as rig:
        start = rig.now
        rig.notify("breathe", color="red", count=1)
        rig.wait(4.1)
        return watch(rig, start, RED_MA)[0]


def breath_by_pwm_only() -> Course:
    """Computed: the current is pinned at its top, and the PWM is rounded 50 times a second."""
    light = []
    for tick in range(200):
        time = tick / 50
        brightness = 100 * max(min(time / 1.8, 1, (3.8 - time) / 1.8), 0)
        light.append((time, look.lightness(DUTY[pwm_nearest(share_of(brightness))])))
    return light


def breath_panel(plot: Plot, heading: str, light: Course) -> list[str]:
    parts = [*plot.title(heading, light), *plot.grid(), plot.curve(light, "#dc2626")]
    # Under the plot, the light itself as it goes by.
    parts.append('<g shape-rendering="crispEdges">')
    for (time, lightness), (end, _) in pairwise([*light, (plot.seconds, 0.0)]):
        red = Color.of_light((share_of(lightness), 0.0, 0.0)).red
        width = min(end - time + 0.02, plot.seconds - time) / plot.seconds * plot.width  # they overlap
        parts.append(
            f'<rect x="{plot.x(time)}" y="208" width="{width:.1f}" height="26" fill="rgb({red},0,0)"/>'
        )
    return [*parts, "</g>", *plot.time_labels(250)]


def draw_breath() -> str:
    parts = [
        '<text transform="rotate(-90)" x="-125" y="16" text-anchor="middle" fill="#666">lightness</text>'
    ]
    parts += breath_panel(Plot(50, 50, 350, 150, 4), "A breath by leddaemon", breath_by_leddaemon())
    parts += breath_panel(Plot(450, 50, 350, 150, 4), "The same chip with PWM only", breath_by_pwm_only())
    return svg(820, 262, "white", "sans-serif", parts)


def ring(rig: Rig, x: float, y: float, caption: str) -> list[str]:
    """The simulated strip as a ring, with pixel 0 at the top and the others following clockwise."""
    pixels = rig.board.models["/dev/spidev0.0"].pixels
    parts = [f'<text x="{x}" y="{y + 4}" text-anchor="middle" fill="#d4d4d8">{caption}</text>']
    for number, (red, green, blue) in enumerate(pixels):
        angle, color = tau * number / len(pixels), Color.of_light((red / 255, green / 255, blue / 255))
        place = f'cx="{x + 42 * sin(angle):.1f}" cy="{y - 42 * cos(angle):.1f}"'
        parts.append(f'<circle {place} r="8" fill="{color.hex}" stroke="#52525b"/>')
    return parts


def draw_rows() -> str:
    """A bar at several values of `fill`, and a spinner at several moments."""
    parts = [
        f'<text x="16" y="{y}" fill="white" font-weight="bold" font-size="13">{title}</text>'
        for y, title in ((74, "fill"), (199, "spinner"))
    ]
    with Rig('[leds.ring]\nchip = "ws2812"\nspi = "0.0"\npixels = 12') as rig:
        for column, fill in enumerate((10, 25, 55, 80, 100)):
            rig.notify("solid", color="lime", fill=fill, tag="picture")
            parts += ring(rig, 145 + column * 125, 70, f"{fill} %")
        rig.notify("spinner", color="cyan", tag="picture")
        for column in range(5):
            parts += ring(rig, 145 + column * 125, 195, f"{column * 0.2:.1f} s")
            rig.wait(0.2)
    return svg(715, 265, "#18181b", "sans-serif", parts)


if __name__ == "__main__":
    (DOCS / "fades.svg").write_text(draw_fades())
    (DOCS / "breath.svg").write_text(draw_breath())
    (DOCS / "rows.svg").write_text(draw_rows())
