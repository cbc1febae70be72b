# SPDX-License-Identifier: LGPL-2.1-or-later
"""The command line of ipu3cam eval. It needs nothing but Python, so that --help always works."""

import argparse
import os
import signal
import sys
from pathlib import Path

from .packages import missing_packages
from .summaries import SUMMARIES


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="ipu3cam eval", formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
        usage="%(prog)s [OPTION]... [MEASURE]...\n       %(prog)s awb --train DIR PICTURES",
        description="Measures the pictures that cam receives on the virtual IPU3, from our\n"
        "handler and libcamera's built-in one. Exits with 3 if ours misses a target.",
        epilog="measures:\n" + "\n".join(f"  {name:15} {summary}"
                                         for name, summary in SUMMARIES.items()))
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    parser.add_argument("--handler", choices=["ipu3cam", "built-in"], help="measure only this one")
    parser.add_argument("--case", default="", metavar="TEXT",
                        help="only the cases with this in their name")
    parser.add_argument("--photographs", type=Path, metavar="DIR",
                        help="a folder for each camera, with PNG files and illuminants.csv")
    parser.add_argument("--tuning", type=Path, metavar="FILE", help="instead of the shipped ones")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="of the sensor's noise")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), metavar="N",
                        help="cases to run at once")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument("--report", type=Path, metavar="FILE", help="also write an HTML report")
    arguments = parser.parse_intermixed_args()

    for name in arguments.measures:
        if name not in SUMMARIES:
            parser.error(f"unknown measure '{name}'; choose from {', '.join(SUMMARIES)}")
    if "white-balance" in arguments.measures and not arguments.photographs:
        parser.error("white-balance needs --photographs DIR")
    if arguments.jobs < 1 or arguments.seed < 0:
        parser.error("--jobs is at least 1, and --seed at least 0")
    return arguments


def main() -> int:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    arguments = parse_arguments()
    missing = missing_packages("numpy", "cv2", *(["matplotlib"] if arguments.report else []))
    if missing:
        sys.exit(f"ipu3cam eval: {missing}")

    from .capture import STOP, EvalError
    from .run import evaluate

    try:
        return evaluate(arguments)
    except (EvalError, OSError) as error:
        print(f"ipu3cam eval: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        STOP.set()


if __name__ == "__main__":
    sys.exit(main())
