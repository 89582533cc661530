"""A file's content, and whether a file exists."""

import asyncio
from dataclasses import dataclass
from pathlib import Path

from leddaemon.sources.base import Context, Source
from leddaemon.sources.polling import poll, read_text
from leddaemon.sources.reading import Reading, Report, missing
from leddaemon.text import quoted


@dataclass(frozen=True)
class File(Source):
    path: Path
    every_s: float
    reads_content: bool  # otherwise its value is True, for as long as it exists

    @property
    def label(self) -> str:
        return f"file {self.path}"

    async def follow(self, context: Context, report: Report) -> None:
        read_now = context.read_now[self] = asyncio.Event()
        await poll(self._read, self.every_s, report, read_now)

    def _read(self) -> Reading:
        try:
            if self.reads_content:
                content = read_text(self.path)
                return Reading(content, quoted(content))
            self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return missing("does not exist", is_fault=self.reads_content)
        return Reading(True, "exists")
