import sys

from vkverdict.cli.main import main

sys.exit(main())
