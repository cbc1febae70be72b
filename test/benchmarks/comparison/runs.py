# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs one program on the virtual IPU3 or in the guest, under the probe and the counters."""

import json
import os
import re
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np
from eval.capture import BACK, BUILT_IN, CAMERA_IDS, MACHINE, OURS, Step, complaint

from .slices import Slices

ISOLATED = "isolated"
HANDLERS = (OURS, BUILT_IN, ISOLATED)

SOURCE = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("IPU3CAM_TEST_BUILD", SOURCE / "build")).resolve()
IPU3CAM = str(BUILD / "ipu3cam")

# The guest can run its programs in another root, which has a build of its own.
GUEST_ROOT = os.environ.get("BENCHMARK_GUEST_ROOT", "")
CLIENT_BUILD = Path(os.environ["BENCHMARK_GUEST_BUILD"]) if GUEST_ROOT else BUILD

# The guest's count would include the exit of udev's idle workers, which comes seconds after the
# boot, and the carrying of cam's output to the host.
QUIETLY = """
udevadm control --exit
exec "$@" >/dev/null
"""

# As sid_run in utils/dev/sid.sh. The guest's mounts and new folders do not reach the host.
ENTER_ROOT = """
root=$1 source=$2
shift 2
for folder in /dev /proc /run /sys "$PWD"; do
    mkdir -p "$root$folder"
    mount --rbind "$folder" "$root$folder"
done
mount --bind "$source" "$root/source"
exec /usr/sbin/chroot "$root" env -C "$PWD" "$@"
"""

# A run that takes longer than this hangs, whatever the load.
PATIENCE_S = 120
PATIENCE_PER_FRAME_S = 0.2
GUEST_PATIENCE_S = 1800  # the first run fetches and builds the guest's kernel

# cam ends its stream at the last frame, so the window closes a little earlier.
SPARE_FRAMES = 6

# CPU time is noted by slices of a run. Each is long enough to hold all the kinds of work that
# recur, and a change of scene.
SLICE_FRAMES = 30


class BenchmarkError(Exception):
    """Something could not be measured."""


@dataclass(frozen=True)
class Stream:
    """Costs are counted over so many frames, after the warm-up."""

    frames: int
    warm_up: int
    machine: str = MACHINE
    camera: str = CAMERA_IDS[BACK]
    size: tuple[int, int] = (1280, 720)
    steps: list[Step] = field(default_factory=list)
    clock: str = "real"  # one of sim's, or "guest"
    pixels: bool = False
    on_one_core: bool = False
    hardware: tuple[str, ...] = ()  # further options of sim or guest
    detects_faces: bool = True
    state: Optional[Path] = None  # the folder in which the camera remembers, if any


@dataclass(frozen=True)
class Mapping:
    name: str
    size_kb: int
    resident_kb: int


@dataclass
class Findings:
    stream: Stream
    probe: dict[str, Any]
    mappings: list[Mapping]
    system_calls: int
    timer_lists: list[str]  # at both ends of the window

    def per_frame(self, *counts: str) -> float:
        first, last = self.probe["first"], self.probe["last"]
        return float(sum(last[count] - first[count] for count in counts) / self.stream.frames)

    def slices_us(self, *clocks: str) -> Slices:
        """What each slice adds to these clocks' time a frame."""
        readings = np.sum([self.probe[clock] for clock in clocks], axis=0)
        return np.asarray(np.diff(readings) / self.stream.frames / 1000)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ipu3cam-benchmark-") as name:
        folder = Path(name)
        # LD_PRELOAD cannot name a path with a space or a colon, as the build folder's may have.
        for library in ("probe.so", "counters.so"):
            (folder / library).symlink_to(CLIENT_BUILD / "test/benchmarks" / library)
        yield folder


def preloading(before: str, after: str) -> list[str]:
    return ["sh", "-c", f'LD_PRELOAD="{before} $LD_PRELOAD {after}" exec "$@"', "sh"]


def machine_command(stream: Stream) -> list[str]:
    options = ["--machine", stream.machine, "--pixels", "on" if stream.pixels else "off",
               "--script", "script.yaml", *stream.hardware, "--"]
    if stream.clock != "guest":
        pinning = ["taskset", "--cpu-list", str(max(os.sched_getaffinity(0)))]
        return [*(pinning if stream.on_one_core else []),
                IPU3CAM, "sim", "--clock", stream.clock, *options]

    return [IPU3CAM, "guest", *options, "sh", "-euc", QUIETLY, "sh",
            *(["sh", "-euc", ENTER_ROOT, "sh", GUEST_ROOT, str(SOURCE)] if GUEST_ROOT else [])]


def write_settings(stream: Stream, folder: Path) -> None:
    if not stream.detects_faces:
        model = next(model for model, camera in CAMERA_IDS.items() if camera == stream.camera)
        (folder / "ipu3cam").mkdir()
        (folder / "ipu3cam/settings.yaml").write_text(json.dumps(
            {"version": 1, "cameras": {f"{model}@{stream.camera}": {"face-detection": "off"}}}))


def simulate(stream: Stream, command: list[str], settings: dict[str, str], folder: Path) -> None:
    """The user's own settings and tunings stay out of it."""
    environment = {key: value for key, value in os.environ.items()
                   if not key.startswith(("LIBCAMERA_", "IPU3CAM_", "BENCHMARK_"))}
    environment.update(settings, LIBCAMERA_LOG_NO_COLOR="1", XDG_CONFIG_HOME=str(folder))
    write_settings(stream, folder)
    (folder / "script.yaml").write_text(
        json.dumps({"version": 1, "steps": [{"scene": "chart"}, *stream.steps]}))
    words = [*machine_command(stream), "env", f"IPU3CAM_STATE_DIR={stream.state or ''}"]
    patience_s = GUEST_PATIENCE_S if stream.clock == "guest" else PATIENCE_S

    with (folder / "log").open("wb") as log, subprocess.Popen(
            words + command, cwd=folder, env=environment, stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL, stderr=log) as process:
        try:
            process.wait(patience_s + PATIENCE_PER_FRAME_S * (stream.warm_up + stream.frames))
        except subprocess.TimeoutExpired:
            raise BenchmarkError(f"a run hangs: {complaint(folder / 'log')}") from None
        finally:
            process.terminate()

    if process.returncode:
        raise BenchmarkError(f"a run ended with status {process.returncode}: "
                             f"{complaint(folder / 'log')}")


def read_mappings(smaps: Path) -> list[Mapping]:
    entries = re.findall(r"^[0-9a-f]+-[0-9a-f]+(?: +\S+){4} *(.*)\nSize: +(\d+) kB\n"
                         r"(?:.*\n)*?Rss: +(\d+) kB", smaps.read_text(errors="replace"), re.M)
    return [Mapping(name, int(size), int(resident)) for name, size, resident in entries]


def calls_in_window(log: Path) -> int:
    window = log.read_text(errors="replace").partition("window-opens")[2]
    # The last one is the probe's own mark.
    return len(re.findall(r"^\d+ +\w+\(", window.partition("window-closes")[0], re.M)) - 1


def run_cam(handler: str, stream: Stream, meter: str = "", idle_ms: int = 0,
            strace: bool = False) -> Findings:
    """The meter is "time" or "sleeps" of the stand-in, the machine's "busy" time, or "luma"."""
    last = stream.warm_up + stream.frames
    settings = {"BENCHMARK_FIRST": str(stream.warm_up), "BENCHMARK_LAST": str(last),
                "BENCHMARK_METER": meter, "BENCHMARK_IDLE_MS": str(idle_ms),
                "BENCHMARK_SLICE": str(SLICE_FRAMES if meter == "time" else 0),
                "BENCHMARK_TIMES": str(int(stream.clock != "stepped")),
                "BENCHMARK_LUMA": str(int(meter == "luma")),
                "BENCHMARK_BUSY": str(int(meter == "busy"))}
    # In a virtual machine, waking an idle core goes through the host, and can cost the waker
    # milliseconds of CPU time for seconds on end. The stand-in would do it for each ioctl.
    stream = replace(stream, on_one_core=meter == "time")
    if handler == ISOLATED:
        settings["LIBCAMERA_IPA_FORCE_ISOLATION"] = "1"

    with scratch() as folder:
        simulate(stream, [
            *(["strace", "--follow-forks", "--output=calls"] if strace else []),
            *([str(CLIENT_BUILD / "ipu3cam"), "run", "--"] if handler == OURS else []),
            *preloading("./probe.so", "./counters.so"),
            "cam", "--camera", stream.camera, f"--capture={last + SPARE_FRAMES}",
            "--stream", "width={},height={},pixelformat=NV12".format(*stream.size),
            "--strict-formats"], settings, folder)
        if not (folder / "smaps").exists():
            raise BenchmarkError(f"cam gave too few frames: {complaint(folder / 'log')}")

        findings = Findings(stream, json.loads((folder / "probe.json").read_text()),
                            read_mappings(folder / "smaps"),
                            calls_in_window(folder / "calls") if strace else 0,
                            (folder / "timer_lists").read_text().split("\f")[:-1])

    check_workers(handler, findings)
    return findings


def check_workers(handler: str, findings: Findings) -> None:
    """A fallback to another handler, or a worker that was replaced, would flatter the figures."""
    first, last = findings.probe["first"], findings.probe["last"]
    is_ours = any("ipa_ipu3cam" in mapping.name for mapping in findings.mappings)

    if is_ours != (handler == OURS) or bool(last["workers"]) == (handler == BUILT_IN):
        raise BenchmarkError(f"the {handler} run had the wrong IPA, or had it in the wrong process")
    if first["worker_ids"] != last["worker_ids"]:
        raise BenchmarkError(f"the {handler} run lost its IPA worker")


def library_allocations(stream: Stream, frames: int) -> int:
    """Of a whole "ipu3cam capture": the library and the IPA in one process, with no libcamera."""
    with scratch() as folder:
        simulate(stream, [*preloading("", "./counters.so"), IPU3CAM, "capture",
                          "--camera", stream.camera, "--size", "{}x{}".format(*stream.size),
                          "--skip", str(frames), "--frames", "1", "--output", "frame.nv12"],
                 {"IPU3CAM_IPA_IN_PROCESS": "1", "BENCHMARK_ALLOCATIONS_FILE": "allocations"},
                 folder)
        return int((folder / "allocations").read_text())


def run_meson_benchmark(name: str) -> str:
    """Returns what it printed."""
    listed = json.loads((BUILD / "meson-info/intro-benchmarks.json").read_text())
    benchmark = next(entry for entry in listed if entry["name"] == name)
    result = subprocess.run(benchmark["cmd"], env={**os.environ, **benchmark["env"]}, text=True,
                            cwd=BUILD, stdin=subprocess.DEVNULL, capture_output=True)
    if result.returncode:
        raise BenchmarkError(f"the benchmark {name} failed: {result.stdout}{result.stderr}".strip())
    return result.stdout
