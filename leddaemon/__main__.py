"""Starts the `leddaemon` command, and keeps its imports cheap."""

import gc
import sys


def main() -> int:
    # asyncio loads OpenSSL wherever it can, which costs megabytes. The daemon has no use for it.
    sys.modules.setdefault("ssl", None)  # type: ignore[arg-type]
    gc.disable()  # modules are never garbage; the command turns it on again once it has imported them
    from leddaemon import cli

    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
