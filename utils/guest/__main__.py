# SPDX-License-Identifier: LGPL-2.1-or-later
"""The command line of ipu3cam guest."""

import argparse
import json
import os
import secrets
import signal
import sys
import tempfile
from pathlib import Path

from eval.termination import exit_on_signals

from . import boot, cache, devices, kernel, kernel_log, machine
from .host import SOURCE, TOOLS, BadInput, Failure, say, tool
from .initramfs import Job

EXIT_VIOLATION = 70
SHOWN_LINES = 30

HELP = """\
Usage: ipu3cam guest [OPTION]... -- COMMAND [ARGUMENT]...

Runs a command on Linux's real IPU3, sensor and lens drivers, over hardware that
is emulated in QEMU. Needs a build tree on Debian 12, but no root and no KVM.

  --machine NAME|FILE   a machine of 'ipu3cam sim' (surface-go)
  --kernel 6.12|newest  Debian 12's Linux 6.12, or the kernel of Debian sid (6.12)
  --scene NAME|FILE     a scene of 'ipu3cam sim', or a PNG, HDR or raw picture
  --lux N               the light's strength
  --cct K               its colour temperature
  --flicker HZ          its mains frequency
  --flicker-depth N     how deeply it flickers, from 0 to 1
  --distance METRES     the scene's distance, or inf
  --script FILE         changes to all of these over time
  --assume KEY=VALUE    another reading of what nobody knows about the hardware
  --seed N              for noise (1)
  --pixels on|off       off renders statistics but no pictures (on)
  --share DIR           let the command write there, as in the working folder
  --log FILE            keep the kernel's log there
  --trace DIR           write the truth about each frame to DIR/frames.jsonl
  --prepare             only download and build what the guest needs

The guest sees the host's files at the same paths, and has no network. What it
writes outside the working folder and the shared ones is lost. Downloads are
kept in ~/.cache/ipu3cam. An interrupt is passed on to the command.

The exit status is the command's, or 70 after a kernel warning, DMA out of
bounds or a frame of the wrong length. It is 69 if a package cannot be had,
and 125 if the guest cannot run.
"""

# These go to the models, which check them.
SETTINGS = ["machine", "scene", "lux", "cct", "flicker", "flicker-depth", "distance", "script",
            "assume"]
FILE_SETTINGS = {"machine", "scene", "script"}


class Parser(argparse.ArgumentParser):
    def format_help(self) -> str:
        return HELP

    def format_usage(self) -> str:
        return "Try 'ipu3cam guest --help'.\n"


def seed(text: str) -> int:
    if not 0 <= int(text) < 1 << 64:
        raise ValueError
    return int(text)


def parse(words: list[str]) -> argparse.Namespace:
    parser = Parser(prog="ipu3cam guest", allow_abbrev=False)
    for name in SETTINGS:
        parser.add_argument(f"--{name}", dest="settings", action="append", default=[],
                            type=lambda value, name=name: (name, value))  # type: ignore[misc]
    parser.add_argument("--kernel", choices=kernel.KERNELS, default="6.12")
    parser.add_argument("--seed", type=seed, default=1)
    parser.add_argument("--pixels", choices=["on", "off"], default="on")
    parser.add_argument("--share", type=Path, action="append", default=[])
    parser.add_argument("--log", type=Path)
    parser.add_argument("--trace", type=Path)
    parser.add_argument("--prepare", action="store_true")
    parser.add_argument("command", nargs=argparse.REMAINDER)

    options = parser.parse_args(words)
    if options.command[:1] == ["--"]:
        del options.command[0]
    if not options.command and not options.prepare:
        parser.error("name a command to run, as in 'ipu3cam guest -- ipu3cam list'")
    for folder in options.share:
        if not folder.is_dir() or folder.resolve() == Path("/"):
            parser.error(f"--share takes a folder other than the root, not '{folder}'")
    return options


def write_settings(options: argparse.Namespace, path: Path) -> None:
    """QEMU runs in another folder, so files go by their whole paths."""
    pairs = [(name, os.path.abspath(value) if name in FILE_SETTINGS and os.path.isfile(value)
              else value) for name, value in options.settings]
    pairs += [("seed", str(options.seed)), ("pixels", options.pixels),
              ("machines", str(SOURCE.parent / "sim/machines"))]
    path.write_bytes(os.fsencode(json.dumps(pairs, ensure_ascii=False)))


def create(path: Path) -> Path:
    try:
        path.parent.mkdir(exist_ok=True)
        path.write_text("")
    except OSError as error:
        raise BadInput(f"cannot write {path}: {error.strerror}") from None
    return path.absolute()


def prepare(kernel_name: str, build: Path) -> boot.Rig:
    for name in TOOLS:
        tool(name)
    linux = kernel.prepare(kernel_name)
    return boot.Rig(linux, kernel.firmware(), devices.build(linux),
                    build / "utils/guest/libguest-board.so")


def make_job(options: argparse.Namespace, build: Path) -> Job:
    folder = Path.cwd()
    writable = {folder, *(share.resolve() for share in options.share)} - {Path("/")}
    return Job(options.command, folder, sorted(writable),
               visible=sorted({SOURCE.parents[1], build, cache.folder().resolve()}),
               end_mark=secrets.token_hex(16))


def judge(status: int | None, log: list[str]) -> int:
    violations = kernel_log.violations(log)
    if status is None:
        say("\n".join(["the guest died; its log ends with:", *log[-SHOWN_LINES:]]))
        init_failed = all("Attempted to kill init" in line for line in violations)
        return Failure.status if init_failed else EXIT_VIOLATION
    if violations:
        say("\n".join([f"the kernel's log has {len(violations)} violation(s):",
                       *violations[:SHOWN_LINES]]))
        return EXIT_VIOLATION
    return status


def run_guest(options: argparse.Namespace) -> int:
    build = Path(os.environ.pop("IPU3CAM_COMMAND")).parent
    if options.prepare:
        print(f"Linux {prepare(options.kernel, build).kernel.release}")
        return 0

    with tempfile.TemporaryDirectory(prefix="ipu3cam-guest-") as name:
        work = Path(name).resolve()
        write_settings(options, work / "settings.json")
        described = machine.describe(build, work / "settings.json")
        records = boot.Records(create(options.log or work / "kernel.log"),
                               options.trace and create(options.trace / "frames.jsonl"))

        rig = prepare(options.kernel, build)
        status = boot.run_job(rig, described, make_job(options, build), work, records)
        return judge(status, kernel_log.read(records.log))


def main() -> int:
    # Unwinding stops QEMU and removes the temporary files.
    exit_on_signals()

    try:
        return run_guest(parse(sys.argv[1:]))
    except BrokenPipeError:
        return 128 + signal.SIGPIPE
    except Failure as failure:
        say(str(failure))
        return failure.status
    except OSError as error:
        say(str(error))
        return Failure.status


if __name__ == "__main__":
    sys.exit(main())
