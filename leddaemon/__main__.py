"""Starts the `leddaemon` command."""

import gc
import sys


def main() -> int:
    # asyncio loads OpenSSL wherever it can, which costs megabytes that the daemon has no use for. The block
    # must be in place before asyncio is imported, which is why the import below is not at the top.
    sys.modules.setdefault("ssl", None)  # type: ignore[arg-type]
    gc.disable()  # modules are never garbage, and searching them for it would delay the first light
    from leddaemon import cli

    gc.freeze()
    gc.enable()
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
