import sys

from leddaemon.cli import main

sys.exit(main())
