import sys

from leddaemon.ctl.cli import main

sys.exit(main())
