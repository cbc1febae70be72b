# SPDX-License-Identifier: LGPL-2.1-or-later
"""The command line, and the order of the runs."""

import argparse
import os
import platform
import re
import signal
import subprocess
import sys
from pathlib import Path

from .measures import MEASURES, Round
from .runs import HANDLERS, BenchmarkError, Stream
from .table import Samples, heading, row_text

EXIT_TARGET_MISSED = 3
WARM_UP_FRAMES = 45


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="utils/benchmark", formatter_class=argparse.RawDescriptionHelpFormatter,
        description="Runs ipu3cam and libcamera's built-in handler in turn, under the same cam on\n"
                    "the same virtual IPU3, and prints medians and ratios.",
        epilog="measures:\n" + "".join(f"  {name:9}{measure.__doc__}\n"
                                       for name, measure in MEASURES.items()))
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="default: all")
    parser.add_argument("--rounds", type=int, default=5, metavar="N",
                        help="runs of each handler (default: %(default)s)")
    parser.add_argument("--frames", type=int, default=120, metavar="N",
                        help="frames counted in each run (default: %(default)s)")
    arguments = parser.parse_args()

    for name in arguments.measures:
        if name not in MEASURES:
            parser.error(f"there is no measure {name!r}; choose from {', '.join(MEASURES)}")
    if arguments.rounds < 1 or arguments.frames < 1:
        parser.error("--rounds and --frames must be at least 1")
    return arguments


def describe_machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.M)
    libcamera = subprocess.run(["pkg-config", "--modversion", "libcamera"], text=True,
                               capture_output=True).stdout.strip()
    return (f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
            f"Linux {platform.release()}, libcamera {libcamera}, load {os.getloadavg()[0]:.1f}")


def compare(arguments: argparse.Namespace) -> int:
    stream = Stream(arguments.frames, min(WARM_UP_FRAMES, arguments.frames))
    all_met = True

    print(f"On the virtual IPU3: medians of {arguments.rounds} x {arguments.frames} frames.",
          describe_machine(), heading(), sep="\n", flush=True)
    for name in dict.fromkeys(arguments.measures or MEASURES):
        samples = Samples()
        for index in range(arguments.rounds):
            # No handler always goes first.
            first = index % len(HANDLERS)
            MEASURES[name](Round(samples, [*HANDLERS[first:], *HANDLERS[:first]], stream))
        if not samples.rows:
            raise BenchmarkError(f"the measure {name} gave no figure")

        print(*(row_text(samples, row) for row in samples.rows), sep="\n", flush=True)
        all_met &= samples.all_met()

    return 0 if all_met else EXIT_TARGET_MISSED


def main() -> int:
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        return compare(parse_arguments())
    except (BenchmarkError, OSError) as error:
        print(f"utils/benchmark: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
