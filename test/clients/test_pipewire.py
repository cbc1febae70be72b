# SPDX-License-Identifier: LGPL-2.1-or-later
"""The browsers' way: the camera portal, PipeWire and WirePlumber, after ipu3cam enable."""

import os
import random
import re
import signal
import sys
from collections import Counter
from pathlib import Path

import dbus
import numpy as np
import pytest

from clients import (BACK, FRONT, INFRARED, LOADER, assert_shows_scene, assert_shows_scene_in_grey,
                     cam, last_picture)
from rig import nv12_to_rgb, run
from session import PORTAL, Session

BUFFERS = 8
AS_PIPEWIRE = [sys.executable, Path(__file__).with_name("run_as_unit.py"), "pipewire"]


def start_daemons(session, *sim_options):
    session.start_bus()
    session.start_pipewire(session.enable(), *sim_options)
    return session.wait_for_cameras(FRONT, BACK)


def start_desktop(session, *sim_options):
    cameras = start_daemons(session, *sim_options)
    session.start_portal()
    return cameras


def receive(session, camera, width, height, count):
    """The last of some frames, through a connection that the portal opened."""
    remote = session.bus.call_blocking(
        PORTAL, "/org/freedesktop/portal/desktop", "org.freedesktop.portal.Camera",
        "OpenPipeWireRemote", "a{sv}", (dbus.Dictionary(signature="sv"),), timeout=120).take()
    try:
        frame = session.last_frame(camera, width, height, count, f"fd={remote}", pass_fds=[remote])
    finally:
        os.close(remote)

    assert len(frame) == width * height * 3 // 2
    return frame


def assert_clean_end(session):
    session.assert_clean_end()
    assert "ERROR IPU3Cam" not in session.camera_log()


def test_portal_delivers_the_scene_above_720p(scene):
    with Session() as session:
        cameras = start_desktop(session, *scene)

        offered = cameras[FRONT]["info"]["params"]["EnumFormat"]
        assert {"width": 2560, "height": 1920} in [entry["size"] for entry in offered]

        for camera, size in [(FRONT, (1920, 1080)), (BACK, (640, 480))]:
            assert_shows_scene(nv12_to_rgb(receive(session, cameras[camera], *size, 12), *size))
        assert_clean_end(session)


def test_only_working_cameras_are_listed_each_under_its_own_name(scene):
    with Session() as session:
        start_daemons(session, *scene)
        takes_grey = session.pipewire_version() >= (1, 6)
        order = [FRONT, BACK, INFRARED] if takes_grey else [FRONT, BACK]
        cameras = session.wait_for_cameras(*order)

        for camera, size in [(FRONT, (1920, 1080)), (BACK, (1024, 576))]:
            frame = session.last_frame(cameras[camera], *size, 12)
            assert_shows_scene(nv12_to_rgb(frame, *size))
        if takes_grey:
            frame = session.last_frame(cameras[INFRARED], 640, 480, 15)
            assert_shows_scene_in_grey(np.frombuffer(frame, np.uint8).reshape(480, 640))

        # By now WirePlumber has long since seen every device.
        listed = [item["info"]["props"] for item in session.objects("Device")]
        assert sorted(item.get("api.libcamera.path", "raw") for item in listed) == sorted(order)

        nodes = [cameras[camera]["info"] for camera in order]
        priorities = [node["props"]["priority.session"] for node in nodes]
        assert priorities == sorted(set(priorities), reverse=True)
        assert len({node["props"]["node.description"] for node in nodes}) == len(order)
        for node in nodes:
            widths = [entry["size"]["width"] for entry in node["params"]["EnumFormat"]]
            assert widths and not any(width % 64 for width in widths), "browsers ignore strides"
        assert_clean_end(session)


def test_fifty_switches_of_camera_and_size_kill_nothing():
    choices = [(camera, size) for camera in (FRONT, BACK)
               for size in [(640, 480), (1280, 720), (1920, 1080)]]
    generator = random.Random(50)
    choice = None

    with Session() as session:
        cameras = start_desktop(session, "--pixels", "off")
        for _ in range(50):
            choice = generator.choice([other for other in choices if other != choice])
            receive(session, cameras[choice[0]], *choice[1], 2)
        assert_clean_end(session)


def wait_for_every_buffer(session):
    """Frames that are already on their way can account for one turn of each."""
    earlier = len(session.log("client"))

    def all_came_twice():
        turns = Counter(re.findall(r"buffer (\d+)\n", session.log("client")[earlier:]))
        return len(turns) == BUFFERS and min(turns.values()) >= 2
    session.wait_for(all_came_twice, "every buffer to come round")


def test_paused_stream_resumes(scene):
    """The camera gets the commands that PipeWire sends it when its client pauses and resumes.

    The client itself plays on. A paused pipewiresrc often stays stopped, whatever the camera: it
    races with its own streaming thread, and with the renegotiation that PipeWire 1.6 then begins.
    """
    with Session() as session:
        # PipeWire 0.3 resumes only with the requests that the pause cancelled, and under the
        # stepped clock they may all have completed.
        camera = start_daemons(session, *scene, "--clock", "real")[BACK]
        session.start("client", sys.executable, Path(__file__).with_name("gst_buffers.py"),
                      camera["id"], session.home / "frame")
        wait_for_every_buffer(session)

        starts = session.camera_log().count(": streaming ")
        for command in "Pause", "Start":
            session.run("pw-cli", "send-command", camera["id"], command, "{}")
        session.wait_for(lambda: session.camera_log().count(": streaming ") > starts, "the restart")

        wait_for_every_buffer(session)
        session.stop("client")
        assert_shows_scene(nv12_to_rgb((session.home / "frame").read_bytes(), 640, 480))
        assert_clean_end(session)


@pytest.mark.parametrize("program, status", [
    ("import ctypes; ctypes.CDLL(None).syscall(317, 0, 0, 0)  # seccomp", -signal.SIGSYS),
    ("import mmap; mmap.mmap(-1, 4096, prot=7)", 1),
    ("import mmap; mmap.mmap(-1, 4096, prot=3)", 0),
])
def test_unit_restrictions_are_in_force(program, status):
    run(*AS_PIPEWIRE, "--", sys.executable, "-c", program, status=status)


def test_ipa_worker_runs_under_the_units_restrictions(scene, tmp_path):
    result = cam("-c1", "-C12", "-s", "width=640,height=480", "--file=#.nv12", machine=scene,
                 handler=[*AS_PIPEWIRE, f"LD_PRELOAD={LOADER}", "--"], cwd=tmp_path,
                 env={"LIBCAMERA_LOG_LEVELS": "IPU3Cam:DEBUG"})

    assert "WARN IPU3Cam" not in result.stderr and "ERROR" not in result.stderr
    assert "sandbox" in result.stderr
    assert_shows_scene(last_picture(tmp_path, "*.nv12", 640, 480))
