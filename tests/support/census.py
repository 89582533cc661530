"""Runs the daemon, and on SIGUSR1 writes down what only its own process can count.

python -m tests.support.census FILE ARGUMENTS_OF_THE_DAEMON...
"""

import asyncio
import gc
import json
import signal
import sys
from pathlib import Path

from leddaemon.bus.inbox import Inbox
from leddaemon.cli import main


def write_census(file):
    for each in gc.get_objects():
        if isinstance(each, Inbox):  # its cache fills and empties, which would hide a small leak
            each._unmarshaller._cached_headers.clear()
    gc.collect()
    objects = gc.get_objects()
    # asyncio keeps up to a hundred cancelled timers, each with its context, before it clears them out.
    cancelled = sum(isinstance(each, asyncio.TimerHandle) and each.cancelled() for each in objects)
    census = {
        "tasks": sum(isinstance(each, asyncio.Task) and not each.done() for each in objects),
        "objects": len(objects) - 2 * cancelled,
        "memory blocks": sys.getallocatedblocks(),
    }
    draft = file.with_suffix(".draft")
    draft.write_text(json.dumps(census))
    draft.replace(file)


if __name__ == "__main__":
    census_file = Path(sys.argv.pop(1))
    signal.signal(signal.SIGUSR1, lambda *_: write_census(census_file))
    sys.exit(main())
