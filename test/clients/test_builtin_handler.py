# SPDX-License-Identifier: LGPL-2.1-or-later
"""libcamera's own IPU3 handler, as a witness for the virtual IPU3 and for our camera ids."""

import numpy as np
import pytest

from clients import PATCHES, cam, colour_at, last_file, listed_ids, metadata_by_frame
from rig import nv12_to_rgb


@pytest.mark.parametrize("machine", ["surface-go", "surface-pro", "soraka", "guide"])
def test_our_ids_are_the_built_in_handlers(machine):
    theirs = listed_ids(cam("--list", machine=["--machine", machine], handler=[]).stdout)
    ours = listed_ids(cam("--list", machine=["--machine", machine]).stdout)
    assert theirs and set(theirs) <= set(ours)


def test_built_in_handler_comes_to_rest_on_the_scene(scene, tmp_path):
    result = cam("-c1", "-C100", "-s", "width=1280,height=720", "--metadata", "--file=last.nv12",
                 machine=["--machine", "guide", *scene], handler=[], cwd=tmp_path)

    frames = metadata_by_frame(result.stdout)
    exposures = [float(frame["ExposureTime"]) * float(frame["AnalogueGain"]) for frame in frames]
    assert len(frames) == 100
    assert np.ptp(exposures[-10:]) < 0.05 * exposures[-1]

    # cam appends every frame to a file whose name has no '#'.
    path = last_file(tmp_path, "last.nv12")
    rgb = nv12_to_rgb(path.read_bytes()[-1280 * 720 * 3 // 2:], 1280, 720)
    path.unlink()
    for channel, name in enumerate(["red", "green", "blue"]):
        assert colour_at(rgb, *PATCHES[name][:2]).argmax() == channel
