# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the client tests share: a scene whose picture is easy to judge, and cam's output."""

import re
import subprocess

import numpy as np
from PIL import Image

from rig import BUILD, IPU3CAM, nv12_to_rgb, run, sim

ADAPTER_FOLDER = BUILD / "src/pipeline/ipu3/libcamera"
LOADER = ADAPTER_FOLDER / "libipu3cam-loader.so"
ADAPTER = ADAPTER_FOLDER / re.search(r'ADAPTER_FILE "(.*)"',
                                     (ADAPTER_FOLDER / "adapter_config.h").read_text())[1]
OURS = [IPU3CAM, "run", "--"]

# The cameras of the default machine.
FRONT, BACK, INFRARED = (rf"\_SB_.PCI0.LNK{port}" for port in (1, 0, 2))

LIBCAMERA = tuple(map(int, subprocess.check_output(
    ["pkg-config", "--modversion", "libcamera"], text=True).split(".")))
VERSION = "v{}.{}.{}".format(*LIBCAMERA)

BEHIND_IOMMU = ["--fault", "iommu-translates", "--pixels", "off"]
VIOLATION = 70  # the virtual IPU3's exit status

# Positions are from the centre, in picture widths, so that they hold at 4:3 and at 16:9.
GREY = (118, 118, 118)
PATCHES = {
    "red": (-0.2, -0.12, (175, 54, 60)),
    "green": (0.2, -0.12, (70, 148, 73)),
    "blue": (-0.2, 0.12, (56, 61, 170)),
    "white": (0.2, 0.12, (200, 200, 200)),
}


def area(picture, x, y, half_width, half_height):
    height, width = picture.shape[:2]
    left, right = (round(width * (0.5 + x + side * half_width)) for side in (-1, 1))
    top, bottom = (round(height / 2 + width * (y + side * half_height)) for side in (-1, 1))
    return picture[top:bottom, left:right]


def draw_scene(path):
    picture = np.full((480, 640, 3), GREY, np.uint8)
    for x, y, colour in PATCHES.values():
        area(picture, x, y, 0.12, 0.08)[:] = colour
    Image.fromarray(picture).save(path)


def colour_at(picture, x, y):
    return area(picture, x, y, 0.03, 0.02).mean(axis=(0, 1))


def assert_shows_scene(rgb):
    """Upright, unmirrored, well exposed, neutral where it should be, each colour in its place."""
    grey = colour_at(rgb, 0, 0)
    assert 85 < grey.mean() < 175, f"grey came out as {grey}"
    assert np.ptp(grey) < 16, f"grey came out as {grey}"

    seen = {name: colour_at(rgb, x, y) for name, (x, y, _) in PATCHES.items()}
    for channel, name in enumerate(["red", "green", "blue"]):
        assert seen[name][channel] > np.delete(seen[name], channel).max() + 25, seen
    assert seen["white"].min() > grey.mean() + 30 and np.ptp(seen["white"]) < 25, seen


def assert_shows_scene_in_grey(luma):
    seen = {name: colour_at(luma, x, y) for name, (x, y, _) in PATCHES.items()}
    assert max(seen, key=seen.get) == "white", seen
    assert seen["white"] > 1.3 * colour_at(luma, 0, 0), seen


def cam(*arguments, machine=("--pixels", "off"), handler=OURS, **options):
    return run(*sim(*machine), *handler, "cam", *arguments, **options)


def preloading(folder):
    """The words that add the loader in this folder to what the virtual IPU3 preloads."""
    return ["sh", "-c", 'LD_PRELOAD=$LD_PRELOAD:$0 exec "$@"', folder / LOADER.name]


def listed_ids(cam_output):
    return re.findall(r"^\d+: .*\((\\_SB_.*)\)$", cam_output, re.MULTILINE)


def metadata_by_frame(cam_output):
    """What cam --metadata printed, with each frame's "time" in seconds and its "sequence"."""
    frames = []
    for line in cam_output.splitlines():
        if head := re.match(r"([\d.]+) \(.* fps\) .*? seq: (\d+)", line):
            frames.append({"time": float(head[1]), "sequence": int(head[2])})
        elif item := re.match(r"\t(\w+) = (.*)", line):
            frames[-1][item[1]] = item[2]
    return frames


def numbers(text):
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", text)]


def last_file(folder, pattern):
    return sorted(folder.glob(pattern))[-1]


def last_picture(folder, pattern, width, height):
    return nv12_to_rgb(last_file(folder, pattern).read_bytes(), width, height)
