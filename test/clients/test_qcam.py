# SPDX-License-Identifier: LGPL-2.1-or-later
"""qcam, judged by what is on the screen."""

import numpy as np
from PIL import ImageGrab

from clients import FRONT, OURS, assert_shows_scene
from rig import sim
from session import Session


def test_qcam_shows_the_scene(scene):
    with Session() as session:
        session.start_x()
        session.start("qcam", *sim(*scene), *OURS, "qcam", "-c", FRONT, "-r", "qt",
                      "-s", "width=640,height=480")

        def shows_scene():
            screen = np.asarray(ImageGrab.grab(xdisplay=session.env["DISPLAY"]).convert("RGB"))

            # The window stands on a black screen, with the picture below its tool bar.
            rows, columns = (np.flatnonzero(screen.any(axis=axes)) for axes in [(1, 2), (0, 2)])
            if len(rows) < 480 or len(columns) < 640:
                return False
            try:
                assert_shows_scene(screen[rows[-1] - 479:rows[-1] + 1, columns[0]:columns[-1] + 1])
            except AssertionError as difference:
                print(difference)
                return False
            return True

        assert session.wait_for(shows_scene, "the scene on the screen")
        assert "IPU3Cam" in session.log("qcam")
