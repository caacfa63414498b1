"""`python -m cacc_ros` is the `cacc` command."""

import sys

from cacc_ros.cli.main import main

sys.exit(main())
