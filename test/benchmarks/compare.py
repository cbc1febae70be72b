# SPDX-License-Identifier: LGPL-2.1-or-later
"""What utils/benchmark runs once everything is built."""

import sys
from pathlib import Path

# The package borrows from "ipu3cam eval".
sys.path.insert(1, str(Path(__file__).resolve().parents[2] / "utils"))

if __name__ == "__main__":
    from comparison.command import main

    sys.exit(main())
