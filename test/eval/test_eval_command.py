# SPDX-License-Identifier: LGPL-2.1-or-later
"""What ipu3cam eval prints, writes and refuses."""

import json
import os
import signal
import subprocess
import time

import cv2
import numpy as np
import pytest

from rig import IPU3CAM, ipu3cam, run


def photographs(folder, tint=(1, 1, 1)):
    """Grey scenes under twelve lights, seen through a tint that the labels know nothing of."""
    folder.mkdir()
    texture = np.random.default_rng(1).uniform(5000, 30000, (32, 48, 1))
    lines = ["picture,r,g,b"]
    for index in range(12):
        warmth = index * 5 % 12 / 11
        white = np.array([0.5 + 0.3 * warmth, 1, 0.7 - 0.3 * warmth])
        pixels = (texture * white * tint).astype(np.uint16)
        cv2.imwrite(str(folder / f"{index:02}.png"), pixels[..., ::-1])
        lines.append(f"{index:02}.png," + ",".join(map(str, white)))
    (folder / "illuminants.csv").write_text("\ufeff" + "\r\n".join(lines) + "\r\n\r\n")
    return folder


def test_both_handlers_appear_in_the_json_and_the_report(tmp_path):
    report = tmp_path / "report.html"
    run = ipu3cam("eval", "backlight", "--case", " 100 lux", "--json", "--report", report)

    [case] = json.loads(run.stdout)["cases"]
    faces = {name: outcome["figures"][0] for name, outcome in case["handlers"].items()}
    assert faces["ipu3cam"]["passed"] and not faces["built-in"]["passed"]
    assert faces["built-in"]["value"] < faces["built-in"]["lowest"] < faces["ipu3cam"]["value"]
    page = report.read_text()
    assert (page.count("data:image/jpeg"), page.count("data:image/png")) == (2, 1)
    assert list(tmp_path.iterdir()) == [report]


def test_a_missed_target_has_its_own_status_and_names_stay_text(tmp_path):
    folder = photographs(tmp_path / "<b>&", tint=(1.5, 1, 0.6))
    run = ipu3cam("eval", "white-balance", "--photographs", folder, "--report", tmp_path / "r.html",
                  status=3)
    assert "MISSED" in run.stdout
    assert "&lt;b&gt;&amp;" in (tmp_path / "r.html").read_text()


def test_repeated_signals_keep_the_finished_cases(tmp_path):
    folder, report, cam = photographs(tmp_path / "camera"), tmp_path / "r.html", tmp_path / "cam"
    # With one job, this cam starts once the first measure has finished, and holds the second up.
    cam.write_text('#!/bin/sh\necho >"$0.started"\nexec sleep 600\n')
    cam.chmod(0o755)
    os.mkfifo(f"{cam}.started")

    with subprocess.Popen([IPU3CAM, "eval", "white-balance", "backlight", "--handler", "ipu3cam",
                           "--photographs", folder, "--json", "--report", report, "--jobs", "1"],
                          env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"},
                          stdout=subprocess.PIPE, text=True, process_group=0) as process:
        run("cat", f"{cam}.started")
        for _ in range(2):
            os.killpg(process.pid, signal.SIGTERM)
            time.sleep(0.01)
        output, _ = process.communicate(timeout=300)

    assert process.returncode == 128 + signal.SIGTERM
    assert {case["measure"] for case in json.loads(output)["cases"]} == {"white-balance"}
    assert "white-balance" in report.read_text() and "backlight" not in report.read_text()


def test_a_bad_label_is_reported_by_line(tmp_path):
    folder = photographs(tmp_path / "camera")
    with (folder / "illuminants.csv").open("a") as labels:
        labels.write("00.png,red,1,1\n")
    run = ipu3cam("eval", "white-balance", "--photographs", tmp_path, status=1)
    assert "illuminants.csv:15: expected" in run.stdout


def test_a_face_too_small_to_measure_is_an_error(tmp_path):
    cv2.imwrite(str(tmp_path / "far.png"), np.full((900, 900, 4), 255, np.uint8))
    cv2.imwrite(str(tmp_path / "room.hdr"), np.ones((16, 32, 3), np.float32))
    (tmp_path / "set.json").write_text(json.dumps({
        "pupils": {"far": [[445, 400], [455, 400]]},
        "panorama": "room.hdr", "views": {"window": 0, "wall": 180}}))
    run = ipu3cam("eval", "skin-exposure", "--handler", "ipu3cam", "--portraits", tmp_path,
                  status=1)
    assert "too small" in run.stdout


@pytest.mark.parametrize("arguments, status, message", [
    (["sharpness"], 2, "unknown measure 'sharpness'"),
    (["white-balance"], 2, "needs --photographs"),
    (["sway"], 2, "sway needs --portraits"),
    (["--portraits", "/nonexistent"], 1, "cannot read /nonexistent/set.json"),
    (["--case", "nothing"], 1, "no case has 'nothing'"),
    (["--photographs", "/nonexistent"], 1, "no illuminants.csv in /nonexistent"),
    (["--report", "/nonexistent/report.html"], 1, "cannot write the report"),
    (["--tuning", "/nonexistent.yaml"], 1, "cannot be used"),
    (["--assume", "black-level-bits=9"], 1, "does not take --assume=black-level-bits=9"),
    (["--kernel", "2.6"], 1, "does not take --kernel=2.6"),
])
def test_mistakes_are_refused_before_any_work(arguments, status, message):
    run = ipu3cam("eval", *arguments, status=status)
    assert message in run.stderr and not run.stdout


def test_the_hardware_options_reach_the_virtual_machine():
    def final_luma(*options):
        run = ipu3cam("eval", "cold-start", "--case", "ov5693, 10000 lux", "--handler", "ipu3cam",
                      "--json", *options, status=None)
        return json.loads(run.stdout)["cases"][0]["handlers"]["ipu3cam"]["curve"]["y"][-1]

    # The profile still has the default spacing, so the tone curve comes out otherwise.
    assert abs(final_luma("--assume", "gamma-spacing=even") - final_luma()) > 5
