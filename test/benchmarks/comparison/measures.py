# SPDX-License-Identifier: LGPL-2.1-or-later
"""One function for each measure. A call is one round, which adds a sample to each of its rows."""

import bisect
import math
import re
import statistics
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator, Optional

import numpy as np
from eval.capture import CAMERA_IDS, ENCODINGS, FRONT, Step
from eval.exposure import DARKEST, PHASE_FRAMES, USABLE
from eval.series import final_value, settling_frame

from .runs import (BUILT_IN, ISOLATED, OURS, BenchmarkError, Findings, Stream, library_allocations,
                   run_cam, run_meson_benchmark)
from .slices import Slices
from .table import Row, Samples

# What the virtual ImgU takes for any frame.
IMGU_US = 7000

# Statistics and parameters are smaller than this, and a 720p picture is larger.
PICTURE_KB = 1024

WARM_UP_FRAMES = 45
IDLE_MS = 1000
CHANGE_FRAMES = 30
FLAT = 1.1
FLAT_MEMORY_KB = 64

LARGE_MACHINE, LARGE_CAMERA = "soraka", r"\_SB_.PCI0.I2C2.CAM0"
SMALLEST, LARGEST = (1280, 720), (4160, 3104)


@dataclass(frozen=True)
class Round:
    samples: Samples
    handlers: list[str]  # in this round's order
    stream: Stream


@dataclass(frozen=True)
class Scene:
    name: str
    stream: Stream
    faces: int = 0  # that our IPA must report
    times_built_in: float = 0.8


def cpu_us(findings: Findings) -> Slices:
    return findings.slices_us("client_ns", "worker_ns")


def latency_us(findings: Findings, handler: str) -> float:
    """From the end of the frame that a request's picture shows to the request's completion.

    Our timestamp is that frame's start. The built-in handler does not allow for the ImgU's lag, so
    its timestamp is the end of the frame after it.
    """
    frames_late = 0 if handler == OURS else 1
    probe, stream = findings.probe, findings.stream
    ends = probe["frame_end_ns"]
    requests = list(zip(probe["sensor_timestamp_ns"], probe["completed_ns"]))
    return float(statistics.median(
        completed - ends[bisect.bisect_left(ends, timestamp) - frames_late]
        for timestamp, completed in requests[stream.warm_up:][:stream.frames])) / 1000


def frame_us(findings: Findings) -> float:
    return float(np.median(np.diff(findings.probe["frame_end_ns"]))) / 1000


def with_changing_scene(stream: Stream) -> Stream:
    scenes: list[Step] = [{"lux": 100, "cct": 3000, "distance": 0.3},
                          {"lux": 400, "cct": 5000, "distance": 1}]
    frames = range(CHANGE_FRAMES, stream.warm_up + stream.frames, CHANGE_FRAMES)
    return replace(stream, steps=[{"frame": frame, **scenes[index % 2]}
                                  for index, frame in enumerate(frames)])


def scenes(stream: Stream) -> list[Scene]:
    """Without pixels, the statistics are too coarse to show a face, or to look like one."""
    changing = with_changing_scene(stream)
    pictured = replace(changing, pixels=True)
    return [
        Scene("still scene", stream),
        Scene("still, faces off", replace(stream, detects_faces=False), times_built_in=0.5),
        Scene("changing scene", changing),
        Scene("changing, faces off", replace(changing, detects_faces=False), times_built_in=0.5),
        Scene("no face in view", pictured),
        Scene("a face in view", replace(pictured, steps=[{"scene": "backlit"}, *changing.steps]),
              faces=1),
    ]


def check_faces(scene: Scene, findings: Findings) -> None:
    """A short run may end before the search does, and an old libcamera cannot report faces."""
    faces = findings.probe["last"]["faces"]
    if scene.stream.warm_up >= WARM_UP_FRAMES and faces not in (scene.faces, -1):
        raise BenchmarkError(f"{scene.name}: the IPA reported {faces} faces")


def runs_by_scene(this: Round, meter: str) -> Iterator[tuple[Scene, str, Findings]]:
    """The built-in IPA detects no faces, so one run of it serves for both of our settings."""
    theirs: dict[str, Findings] = {}
    for scene in scenes(this.stream):
        for handler in this.handlers:
            if handler == OURS:
                findings = run_cam(OURS, scene.stream, meter)
                check_faces(scene, findings)
            elif scene.stream.detects_faces:
                findings = theirs[handler] = run_cam(handler, scene.stream, meter)
            else:
                findings = theirs[handler]
            yield scene, handler, findings


def add_cpu(samples: Samples, scene: Scene, handler: str, findings: Findings) -> None:
    stand_in_us = findings.slices_us("stand_in_ns")
    for row, slices in [
        (Row(f"CPU a frame at 720p, {scene.name} (us)", times_built_in=scene.times_built_in,
             times_isolated=0.6), cpu_us(findings)),
        (Row(f"  {scene.name}: in the IPA worker", compared=False),
         findings.slices_us("worker_ns")),
        (Row(f"  {scene.name}: standing in for the drivers", compared=False), stand_in_us),
        (Row(f"  {scene.name}: without that stand-in", times_built_in=1, times_isolated=0.6),
         cpu_us(findings) - stand_in_us),
    ]:
        samples.add_slices(row, handler, slices)


def cpu(this: Round) -> None:
    """CPU time a frame, latency and validate()"""
    still = {}
    for scene, handler, findings in runs_by_scene(this, "time"):
        add_cpu(this.samples, scene, handler, findings)
        if scene.stream == this.stream:
            still[handler] = findings

    for handler, findings in still.items():
        for row, value in [
            (Row("End of frame to completed request (us)", times_built_in=1),
             latency_us(findings, handler)),
            (Row("  without the ImgU's 7 ms and frame of lag"),
             latency_us(findings, handler) - IMGU_US - frame_us(findings)),
            (Row("validate() (us)", 1, times_built_in=0.2),
             statistics.median(findings.probe["validate_ns"]) / 1000),
        ]:
            this.samples.add(row, handler, value)


def add_counts(samples: Samples, handler: str, findings: Findings, traced: Findings) -> None:
    stopped, rested = findings.probe["stopped"], findings.probe["rested"]
    pictures = [mapping for mapping in findings.mappings
                if "dma-buf" in mapping.name and mapping.size_kb > PICTURE_KB]
    # Each virtual ioctl is several calls here, and would be one on hardware.
    calls = (traced.system_calls / traced.stream.frames - traced.per_frame("stand_in_calls")
             + traced.per_frame("ioctls"))

    for row, value in [
        (Row("Heap allocations a frame, in all of cam's process", 1),
         findings.per_frame("allocations")),
        (Row("Pictures mapped for the CPU", at_most=0), len(pictures)),
        (Row("Round trips to the worker a frame", 2, at_most=1),
         findings.per_frame("worker_sleeps")),
        (Row("System calls a frame", 1), calls),
        (Row("  ioctls", 1), findings.per_frame("ioctls")),
        (Row("Wake-ups a frame", 1),
         findings.per_frame("client_sleeps", "worker_sleeps")
         - findings.per_frame("stand_in_sleeps")),
        # One of them is the probe's own pause.
        (Row("Stopped camera: wake-ups in a second", at_most=0),
         sum(rested[count] - stopped[count] for count in ("client_sleeps", "worker_sleeps")) - 1),
        (Row("Stopped camera: workers", at_most=0), rested["workers"]),
    ]:
        samples.add(row, handler, value)


def counts(this: Round) -> None:
    """allocations, copies, round trips, system calls and wake-ups, streaming and stopped"""
    stream = replace(this.stream, clock="stepped")
    changing = with_changing_scene(stream)
    short, long = (library_allocations(changing, stream.warm_up + frames)
                   for frames in (0, stream.frames))
    this.samples.add(Row("Heap allocations a frame, in the library and IPA", 2, at_most=0), OURS,
                     (long - short) / stream.frames)

    for handler in this.handlers:
        add_counts(this.samples, handler, run_cam(handler, stream, "sleeps", IDLE_MS),
                   run_cam(handler, stream, strace=True))


def first_good_frame(handler: str, findings: Findings) -> Optional[int]:
    encoding = ENCODINGS[handler]
    codes = np.array(findings.probe["luma_thousandths"]) / 1000
    lumas = (codes - encoding.black) * 255 / (encoding.white - encoding.black)
    frame = settling_frame(np.arange(len(lumas)), lumas)
    # The built-in IPA aims darker than we would accept, which is no slowness.
    return frame if (USABLE if handler == OURS else DARKEST).met_by(final_value(lumas)) else None


def time_to_frame_ms(findings: Findings, frame: Optional[int]) -> float:
    if frame is None:
        return math.inf
    return float(findings.probe["completed_ns"][frame - 1] - findings.probe["start_ns"]) / 1e6


def add_start(samples: Samples, handler: str, lux: int, stream: Stream) -> None:
    findings = run_cam(handler, stream, "luma")
    samples.add(Row(f"Start to a well exposed frame, {lux} lux (ms)", times_built_in=0.33), handler,
                time_to_frame_ms(findings, first_good_frame(handler, findings)))
    if handler != OURS:
        return

    # A new process, which finds what the first one has left.
    findings = run_cam(OURS, stream, "luma")
    frame = first_good_frame(OURS, findings)
    samples.add(Row(f"  {lux} lux, in the light of the last run (ms)"), OURS,
                time_to_frame_ms(findings, frame))
    samples.add(Row(f"  {lux} lux, the frame delivered that this is", at_most=1), OURS,
                frame or math.inf)


def start(this: Round) -> None:
    """from start() to a well exposed frame, with nothing remembered and then again"""
    for lux in (30, 100, 400, 5000):
        for handler in this.handlers:
            if handler == ISOLATED:
                continue
            with tempfile.TemporaryDirectory(prefix="ipu3cam-benchmark-") as state:
                add_start(this.samples, handler, lux, replace(
                    this.stream, frames=min(PHASE_FRAMES[handler], this.stream.frames), warm_up=1,
                    pixels=True, camera=CAMERA_IDS[FRONT], steps=[{"lux": lux}], state=Path(state)))


def resident_kb(handler: str, stream: Stream) -> int:
    mappings = run_cam(handler, with_changing_scene(stream)).mappings
    return sum(mapping.resident_kb for mapping in mappings if "dma-buf" not in mapping.name)


def private_kb(stream: Stream) -> int:
    """Resident pages of libraries vary by hundreds of kilobytes between runs, and cannot leak."""
    mappings = run_cam(OURS, with_changing_scene(stream)).mappings
    return sum(mapping.resident_kb for mapping in mappings if not mapping.name.startswith("/"))


def memory(this: Round) -> None:
    """resident memory, and its growth in a longer run"""
    stream = replace(this.stream, clock="stepped")
    resident = {handler: resident_kb(handler, stream) for handler in this.handlers}
    for handler, kilobytes in resident.items():
        this.samples.add(Row("Resident memory with workers, buffers aside (kB)"), handler,
                         kilobytes)

    this.samples.add(Row("  over the built-in's", at_most=2000), OURS,
                     resident[OURS] - resident[BUILT_IN])
    this.samples.add(Row("  growth at ten times the run length", at_most=FLAT_MEMORY_KB), OURS,
                     private_kb(replace(stream, frames=10 * stream.frames)) - private_kb(stream))


def size(this: Round) -> None:
    """CPU time a frame against picture size"""
    stream = replace(this.stream, machine=LARGE_MACHINE, camera=LARGE_CAMERA)
    for handler in this.handlers:
        if handler == ISOLATED:
            continue
        small, large = (cpu_us(run_cam(handler, replace(stream, size=picture), "time"))
                        for picture in (SMALLEST, LARGEST))
        this.samples.add_slices(Row("CPU a frame on the ov13858 at 720p (us)"), handler, small)
        this.samples.add_slices(Row("  at 13 megapixels (us)"), handler, large)
        this.samples.add(Row("  13 megapixels over 720p", 2, at_most=FLAT, compared=False), handler,
                         large.sum() / small.sum())


def ipa(this: Round) -> None:
    """the IPA alone, from statistics to parameters"""
    lines = re.findall(r"^(.*?) +median +([\d.]+) us, 99th percentile +([\d.]+) us",
                       run_meson_benchmark("ipa"), re.M)
    for scene, median_us, slow_us in lines:
        this.samples.add(Row(f"IPA alone, {scene}: median (us)", at_most=50), OURS,
                         float(median_us))
        this.samples.add(Row(f"  {scene}: 99th percentile", at_most=200), OURS, float(slow_us))


def unpack(this: Round) -> None:
    """unpacking a raw frame, as "ipu3cam convert" does"""
    vector_ms, plain_ms, copy_ms = map(float, re.findall(r"([\d.]+) ms",
                                                         run_meson_benchmark("unpack")))
    for row, value in [(Row("Unpacking 13 megapixels (ms)", 1), vector_ms),
                       (Row("  without vector code (ms)", 1), plain_ms),
                       (Row("  over memcpy() of the output", 2, at_most=3), vector_ms / copy_ms)]:
        this.samples.add(row, OURS, value)


def planner(this: Round) -> None:
    """the geometry planner alone"""
    for job, median_us in re.findall(r"^(.*?) +median +([\d.]+) us",
                                     run_meson_benchmark("pipecfg"), re.M):
        this.samples.add(Row(f"Planner: {job} (us)", 1), OURS, float(median_us))


def sim(this: Round) -> None:
    """the virtual IPU3's own speed"""
    output = run_meson_benchmark("sim-frame-rate")
    labels = ["Virtual IPU3: frames a second", "  of the sensor's", "  server CPU a frame (ms)",
              "  the same, stepped and without pixels"]
    for label, value in zip(labels, re.findall(r"\d+\.\d+", output)):
        this.samples.add(Row(label, 1), OURS, float(value))


COMPARISONS: dict[str, Callable[[Round], None]] = {
    measure.__name__: measure for measure in (cpu, counts, start, memory, size)}

# libcamera has no part in these.
PARTS: dict[str, Callable[[Round], None]] = {
    measure.__name__: measure for measure in (ipa, unpack, planner, sim)}
