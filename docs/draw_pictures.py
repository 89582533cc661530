"""`make pictures`: draws fades.svg from the real planner, and demo.svg from a real run of the demo."""

import os
import re
import subprocess
import sys
from html import escape
from pathlib import Path

from leddaemon.light.cue import FadeMode
from leddaemon.light.lightness import lightness_of
from tests.support.virtual import Rig

DOCS = Path(__file__).parent
PANEL_WIDTH, PLOT_HEIGHT, SECONDS = 250, 150, 2.2
FRAME_COLORS = {"current step": "#d97706", "PWM": "#2563eb", "ramp": "#16a34a"}
DEMO_SCENES = (0, 2, 3, 6, 10)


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


def record_fade(in_software: bool, is_interrupted: bool) -> tuple[list, list]:
    """Red from full to off in two seconds: the chip's light, and the frames."""
    with Rig() as rig:
        rig.set(color="red")
        rig.take_writes()
        start = rig.now
        rig.ask(on=False, fade_ms=2000, mode=FadeMode.SOFTWARE if in_software else None)
        if is_interrupted:
            rig.loop.call_later(0.45, lambda: rig.led().change(brightness=40))
        light = [
            (time, lightness_of(currents[0] / 30)) for time, currents in rig.record(SECONDS, every_s=0.004)
        ]
        return light, [(time - start, byte) for time, _, byte in rig.take_writes()]


def fade_panel(left: int, title: str, light: list, frames: list) -> list[str]:
    def x(seconds: float) -> str:
        return f"{left + seconds / SECONDS * PANEL_WIDTH:.1f}"

    def y(lightness: float) -> str:
        return f"{40 + PLOT_HEIGHT * (1 - lightness / 100):.1f}"

    steps = "".join(f"H{x(time)}V{y(lightness)}" for time, lightness in light)
    parts = [f'<text x="{left}" y="24" font-weight="bold">{title}: {len(frames)} frames</text>']
    for level in (0, 50, 100):
        parts.append(f'<path d="M{x(0)} {y(level)}H{x(SECONDS)}" stroke="#ddd"/>')
        parts.append(f'<text x="{left - 4}" y="{y(level - 3)}" text-anchor="end" fill="#666">{level}</text>')
    parts.append(
        f'<path d="M{x(0)} {y(100)}{steps}H{x(SECONDS)}" fill="none" stroke="#dc2626" stroke-width="2"/>'
    )
    for time, byte in frames:
        row = 0 if byte < 0x40 else 1 if byte < 0xA0 else 2
        parts.append(
            f'<path d="M{x(time)} {200 + row * 14}v10" stroke="{list(FRAME_COLORS.values())[row]}"/>'
        )
    return parts + [f'<text x="{x(second)}" y="256" fill="#666">{second} s</text>' for second in (0, 1, 2)]


def draw_fades() -> str:
    parts = ['<text x="8" y="120">lightness</text>']
    for row, (name, color) in enumerate(FRAME_COLORS.items()):
        parts.append(f'<text x="8" y="{209 + row * 14}" fill="{color}">{name}</text>')
    panels = {"On ramps": (False, False), "In software": (True, False), "Interrupted": (False, True)}
    for n, (title, how) in enumerate(panels.items()):
        parts += fade_panel(100 + n * (PANEL_WIDTH + 40), title, *record_fade(*how))
    return svg(950, 268, "white", "sans-serif", parts)


def draw_demo() -> str:
    command = [sys.executable, DOCS.parent / "examples/demo.py"]
    output = subprocess.check_output(command, env=os.environ | {"FORCE_COLOR": "1"}, text=True)
    scenes = output.split("\n\n")[1:]
    lines = "\n\n".join(scenes[n] for n in DEMO_SCENES).split("\n")
    parts = []
    for row, line in enumerate(lines):
        column, top = 0, 14 + row * 17
        for style, text in re.findall(r"(?:\x1b\[([\d;]+)m)?([^\x1b]+)(?:\x1b\[0m)?", line):
            left = 14 + (column + len(text) - len(text.lstrip())) * 7.25
            if style.startswith("38;2;"):
                fill = f"rgb({style[5:].replace(';', ',')})"
                parts.append(f'<rect x="{left:.1f}" y="{top}" width="7.8" height="15" fill="{fill}"/>')
            elif text.strip():
                look = {"1": 'fill="#fff" font-weight="bold"', "2": 'fill="#9ca3af"'}.get(
                    style, 'fill="#e5e7eb"'
                )
                place = f'x="{left:.1f}" y="{top + 12}" xml:space="preserve"'
                parts.append(f"<text {place} {look}>{escape(text.strip())}</text>")
            column += len(text)
    return svg(960, 28 + 17 * len(lines), "#1f2430", "DejaVu Sans Mono, monospace", parts)


if __name__ == "__main__":
    (DOCS / "fades.svg").write_text(draw_fades())
    (DOCS / "demo.svg").write_text(draw_demo())
