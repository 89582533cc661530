"""Makes the manual pages from the Markdown in this folder, with lowdown: man_pages.py PAGE > FILE"""

import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

DOCS = Path(__file__).parent


class Page(NamedTuple):
    summary: str
    sources: tuple[str, ...]  # a file, or FILE#Heading for one section of it


PAGES = {
    "leddctl.1": Page("control the LEDs of leddaemon", ("leddctl.md", "desktop.md")),
    "leddaemon.8": Page("LED service with colour, fades and notifications over D-Bus", ("service.md",)),
    "leddaemon.toml.5": Page(
        "configuration of leddaemon",
        (
            "configuration.md",
            "indicator-keys.md",
            "conditions.md",
            "chips.md#Configuring an NCP5623",
            "backlights.md",
            "other-leds.md",
            "pixels.md",
        ),
    ),
}


def read(source: str) -> str:
    file, _, heading = source.partition("#")
    text = (DOCS / file).read_text(encoding="utf-8")
    if not heading:
        return text
    section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    return f"# {heading}\n{section}"


def cells(row: str) -> list[str]:
    return [cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", row.strip())[1:-1]]


def as_definitions(table: re.Match[str]) -> str:
    """Turns a table into a list, since a terminal is too narrow for its columns."""
    titles, _rule, *rows = map(cells, table[0].splitlines())
    entries = []
    for term, *middle, meaning in rows:
        details = "; ".join(
            f"{title}: {cell}" for title, cell in zip(titles[1:], middle, strict=False) if cell
        )
        entries.append(f"{term}{f' ({details})' if details else ''}\n: {meaning}\n")
    return "\n".join(entries)


def markdown_of(name: str) -> str:
    """The page's sources as one text, without pictures, and with each link as its words alone."""
    summary, sources = PAGES[name]
    parts = re.split(r"(^```.*?^```)", "\n".join(map(read, sources)), flags=re.MULTILINE | re.DOTALL)
    for index in range(0, len(parts), 2):  # the others are blocks of code
        text = re.sub(r"!\[[^]]*\]\([^)]*\)", "", parts[index])
        text = re.sub(r"\[([^][]*)\]\([^) ]*\)", r"\1", text)
        parts[index] = re.sub(r"(^\|.*\n)+", as_definitions, text, flags=re.MULTILINE)
    others = ", ".join("**{}**({})".format(*other.rsplit(".", 1)) for other in PAGES if other != name)
    return f"# NAME\n\n{name[:-2]} - {summary}\n\n{''.join(parts)}\n# SEE ALSO\n\n{others}\n"


def roff_of(name: str) -> bytes:
    title, section = name.rsplit(".", 1)
    command = ["lowdown", "-s", "-Tman", "--out-no-smarty", "--parse-no-super", "--parse-no-autolink"]
    command += ["-M", f"title={title.upper()}", "-M", f"section={section}", "-M", "source=leddaemon"]
    roff = subprocess.run(
        command, input=markdown_of(name).encode(), stdout=subprocess.PIPE, check=True
    ).stdout
    roff = roff.replace(b"\n.SH\nNAME\n.LP\n", b"\n.SH NAME\n")  # the only form that whatis can read
    return roff.replace(
        b"\n.SH NAME\n", b"\n.nr HY 0\n.nh\n.ad l\n.SH NAME\n"
    )  # paths and keys must not be hyphenated


if __name__ == "__main__":
    sys.stdout.buffer.write(roff_of(sys.argv[1]))
