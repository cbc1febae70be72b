# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each of the doctor's diagnoses, on a virtual machine that has the fault."""

import json
import shutil
from pathlib import Path

import pytest
from rig import BUILD, IPU3CAM, SOURCE, ipu3cam, json_lines, program, run, sim


def findings_of(text):
    report = json.loads(text)
    for finding in report["findings"]:
        assert finding["status"] == "ok" or finding["id"] == "library" or finding["advice"]
    return report["findings"]


def doctor(*sim_options, status, **options):
    result = run(*sim("--pixels", "off", *sim_options), IPU3CAM, "doctor", "--json",
                 status=status, **options)
    return findings_of(result.stdout)


def with_status(findings, status):
    return [finding for finding in findings if finding["status"] == status]


def texts(findings, name):
    return [finding["text"] for finding in findings if finding["id"] == name]


@pytest.mark.parametrize("name, cameras", [
    ("surface-go", 3), ("surface-pro", 3), ("surface-laptop", 2), ("soraka", 2), ("nautilus", 1),
    ("pixel-slate", 2), ("guide", 1),
])
def test_a_sound_machine_has_no_problem_and_each_camera_is_tried(name, cameras):
    findings = doctor("--machine", name, status=0)
    assert not with_status(findings, "problem")
    assert len(texts(findings, "frames")) == cameras


@pytest.mark.parametrize("fault, diagnosis, subject, advice", [
    ("no-ipu3", "no-ipu3", "8086:9d32", "ipu3cam sim"),
    ("no-ipu3=imgu", "device-missing", "ImgU", "firmware's set-up"),
    ("no-driver=cio2", "driver-missing", "ipu3_cio2", "modprobe ipu3_cio2"),
    ("no-driver=imgu", "driver-missing", "ipu3_imgu", "CONFIG_VIDEO_IPU3_IMGU"),
    ("unplug=imgu", "driver-unbound", "ipu3_imgu", "dmesg"),
    ("no-firmware", "firmware-missing", "ipu3-fw.bin", "linux-firmware"),
    ("sensor-unbound=ov8865", "sensor-unbound", "ov8865", "modprobe ov8865"),
    ("lens-unbound", "lens-unbound", "dw9719", "modprobe dw9719"),
    ("no-permission", "permission", "/dev/media", "usermod"),
    ("fail-ioctl=1", "cannot-open", "Input/output error", "dmesg"),
    ("imgu-wedged", "imgu-wedged", "wedged", "Reboot. Do not unload"),
    ("imgu-silent=forever", "imgu-wedged", "wedged", "Reboot. Do not unload"),
])
def test_a_fault_is_the_only_problem_and_comes_with_advice(fault, diagnosis, subject, advice):
    problem, = with_status(doctor("--fault", fault, status=1), "problem")
    assert problem["id"] == diagnosis
    assert subject in problem["text"]
    assert advice in problem["advice"]


@pytest.mark.parametrize("name, fault, options", [
    ("surface-pro", "lens-unbound", ["VIDEO_DW9719"]),
    ("surface-go", "power-unbound", ["COMMON_CLK_TPS68470", "REGULATOR_TPS68470", "GPIO_TPS68470"]),
    ("surface-laptop", "sensor-unbound=ov9734", ["VIDEO_OV9734"]),
    ("surface-go", "no-driver", ["VIDEO_IPU3_CIO2", "VIDEO_IPU3_IMGU"]),
])
def test_a_driver_that_was_not_built_needs_another_kernel(name, fault, options):
    built = with_status(doctor("--machine", name, "--fault", fault, status=1), "problem")
    lacking = with_status(doctor("--machine", name, "--fault", fault, "--fault", "not-built",
                                 status=1), "problem")

    assert len(built) == len(lacking) == len(options)
    for loadable, missing, option in zip(built, lacking, options):
        assert "modprobe" in loadable["advice"] and "Fedora" not in loadable["advice"]
        assert "modprobe" not in missing["advice"]
        for word in (f"CONFIG_{option}", "linux-surface", "Fedora", "Ubuntu", "Arch"):
            assert word in missing["advice"]


@pytest.mark.parametrize("built", [[], ["--fault", "not-built"]])
def test_a_surface_laptop_with_only_its_infrared_camera_needs_a_patched_kernel(built):
    findings = doctor("--machine", "surface-laptop", "--fault", "sensor-unlisted=ov9734", *built,
                      status=1)
    problem, = with_status(findings, "problem")
    assert problem["id"] == "sensor-unbound"
    assert "ipu-bridge has no entry for OVTI9734" in problem["advice"]
    assert "patched kernel" in problem["advice"]
    assert texts(findings, "frames") == ["The ov7251 gives frames of 640x480"]


def test_a_sensor_without_a_driver_beside_a_colour_camera_is_only_a_warning():
    findings = doctor("--fault", "sensor-unlisted=ov7251", status=0)
    assert texts(findings, "sensor-unbound") and len(texts(findings, "frames")) == 2


def test_an_unknown_sensor_without_a_driver_is_known_by_its_place():
    problem, = with_status(doctor("--machine", "odd", "--fault", "sensor-unbound", status=1),
                           "problem")
    assert problem["id"] == "sensor-unbound"
    assert "LNK3" in problem["text"]


def test_a_sensor_that_the_library_cannot_use_leaves_no_camera(machine):
    variant = machine("base: guide\ncameras: [{port: 0, sensor: {reports-rates: false}}]")
    findings = doctor("--machine", variant, status=1)
    assert [problem["id"] for problem in with_status(findings, "problem")] == ["no-camera"]
    assert "pixel rate" in texts(findings, "library")[0]


def test_a_silent_sensor_is_told_from_a_wedged_imgu():
    result = run(*sim("--pixels", "off", "--machine", "guide", "--fault", "sensor-silent=forever"),
                 IPU3CAM, "doctor", "--json", status=1)
    findings = findings_of(result.stdout)
    problem, = with_status(findings, "problem")
    assert problem["id"] == "no-frames" and "stopped giving frames" in problem["text"]
    assert texts(findings, "imgu")
    assert "doctor" not in result.stderr


def test_an_imgu_that_gives_errors_is_not_called_wedged():
    doctor("--machine", "guide", "--trace", "trace", status=0)
    calls = [line for line in Path("trace/log.txt").read_text().splitlines()
             if line.split()[1] == "ioctl:"]
    start = next(i for i, call in enumerate(calls) if "STREAMON" in call)

    findings = doctor("--machine", "guide", "--fault", f"fail-ioctl={start + 1}", status=1)
    assert [problem["id"] for problem in with_status(findings, "problem")] == ["imgu-failed"]


@pytest.mark.parametrize("hidden", ["dev/media1", "sys/bus/media/devices/media1"])
def test_an_imgu_that_a_container_hides_is_a_problem(hidden):
    result = run(*sim("--pixels", "off", "--machine", "guide"), "sh", "-euc",
                 f'rm "$IPU3CAM_SIM_ROOT/{hidden}"; exec "$@"', "sh", IPU3CAM, "doctor", "--json",
                 status=1)
    problem, = with_status(findings_of(result.stdout), "problem")
    assert problem["id"] == "cannot-open" and "imgu" in problem["text"].lower()
    assert "container" in problem["advice"]


def test_links_that_were_left_on_are_no_stream():
    assert len(texts(doctor("--fault", "links-on", status=0), "frames")) == 3


BESIDE_A_STREAM = """
frames() { sed 's/.*"frames": *\\([0-9]*\\).*/\\1/' /dev/ipu3cam-sim/status; }
wait_for_frames() {
    goal=$(($(frames) + 10))
    until [ "$(frames)" -ge $goal ]; do sleep 0.01; done
}
"$@" >/dev/null &
wait_for_frames
"$0" doctor --json >doctor.json
echo $? $! >verdict
"$0" doctor --selftest 2>selftest.txt
wait_for_frames
kill $!
"""


def doctor_beside(*streamer):
    """Returns the problem and the streamer's pid, after checking that it lost no frame."""
    run(*sim("--machine", "guide", "--pixels", "off", "--trace", "trace"),
        "sh", "-c", BESIDE_A_STREAM, IPU3CAM, *streamer)
    frames = json_lines("trace/frames.jsonl")
    assert [frame["sequence"] for frame in frames] == list(range(len(frames)))
    assert {frame["fate"] for frame in frames[2:-1]} == {"captured"}

    status, pid = Path("verdict").read_text().split()
    problem, = with_status(findings_of(Path("doctor.json").read_text()), "problem")
    assert (status, problem["id"]) == ("1", "in-use")
    assert "in use" in Path("selftest.txt").read_text()
    return problem, pid


def test_our_own_stream_is_named_and_left_alone():
    problem, pid = doctor_beside(IPU3CAM, "capture", "--frames", 10**9, "--metadata", "/dev/null")
    assert f"ipu3cam (pid {pid})" in problem["text"]


def test_a_stream_of_libcameras_own_handler_is_named_and_left_alone():
    problem, pid = doctor_beside("cam", "-c1", "-C")
    assert f"cam (pid {pid})" in problem["text"]


def test_a_stream_that_takes_no_lock_is_found_and_left_alone():
    program("yavta")
    doctor_beside("sh", "-c", """
        media-ctl -l '"ov5670 10-0036":0 -> "ipu3-csi2 0":0[1]' &&
        media-ctl -V '"ov5670 10-0036":0 [fmt:SGRBG10/648x486]' &&
        media-ctl -V '"ipu3-csi2 0":0 [fmt:SGRBG10/648x486]' &&
        exec yavta -c -n8 -s648x486 -f IPU3_SGRBG10 "$(media-ctl -e 'ipu3-cio2 0')"
    """)


def test_the_tuning_in_use_is_named_and_a_faulty_one_explained(config):
    shipped, = texts(doctor("--machine", "guide", status=0), "tuning")
    assert shipped.endswith("data/tuning/ov5670.yaml")

    own = config / "tuning/ov5670.yaml"
    own.parent.mkdir(parents=True)
    shutil.copy(SOURCE / "data/tuning/ov5670.yaml", own)
    findings = doctor("--machine", "guide", status=0)
    assert texts(findings, "tuning") == [f"The ov5670's tuning is {own}"]
    assert not texts(findings, "library")

    own.write_text("version: 1\nnonsense: 1\n")
    findings = doctor("--machine", "guide", status=0)
    assert f"{own}:2" in " ".join(texts(findings, "library"))
    assert texts(findings, "tuning") == []
    assert "data/tuning/ov5670.yaml" in texts(findings, "tuning-faulty")[0]


def test_an_unknown_sensor_is_sent_to_calibration():
    assert len(texts(doctor("--machine", "odd", status=0), "tuning-generic")) == 2


def test_a_mistake_in_the_profile_is_shown(config):
    config.mkdir(parents=True)
    (config / "profile.yaml").write_text("version: 1\nimgu: {gamma-spacing: wide}\n")
    assert "profile.yaml:2" in texts(doctor("--machine", "guide", status=0), "library")[0]


def test_a_copy_of_the_first_releases_profile_is_warned_of_until_it_is_corrected(config):
    old = (SOURCE / "test/pipeline/stored/profile.yaml").read_text()
    config.mkdir(parents=True)
    for text, warnings in [(old, 1), (old.replace("picture-latency: 0", "picture-latency: 1"), 0),
                           ("version: 1\nimgu:\n  picture-latency: 0\n", 0)]:
        (config / "profile.yaml").write_text(text)
        assert len(texts(doctor("--machine", "guide", status=0), "profile-old")) == warnings


def test_pipewire_is_followed_from_disabled_through_enabled_to_stale(config):
    assert texts(doctor("--machine", "guide", status=0), "pipewire-disabled")

    ipu3cam("enable")
    warning, = with_status(doctor("--machine", "guide", status=0), "warning")
    assert warning["id"] == "pipewire-stopped"

    (config.parent / "systemd/user/wireplumber.service.d/ipu3cam.conf").unlink()
    assert texts(doctor("--machine", "guide", status=0), "pipewire-stale")


def test_rules_for_wireplumber_from_another_release_are_stale(config):
    ipu3cam("enable")
    rules = config.parent / "wireplumber/wireplumber.conf.d/51-ipu3cam.conf"
    rules.write_text(rules.read_text().partition("monitor.v4l2.rules")[0])
    assert texts(doctor("--machine", "guide", status=0), "pipewire-stale")


def test_an_upgraded_libcamera_asks_for_a_new_build(tmp_path):
    shutil.copy(BUILD / "test/diagnose/libcamera.so.99", tmp_path)
    findings = doctor("--machine", "guide", status=1, env={"LD_LIBRARY_PATH": str(tmp_path)})
    problem, = with_status(findings, "problem")
    assert problem["id"] == "libcamera-mismatch"
    assert "v99.0.0" in problem["text"] and "'ipu3cam rebuild'" in problem["advice"]


def test_an_incomplete_installation_says_what_it_lacks(tmp_path):
    shutil.copy(IPU3CAM, tmp_path)
    shutil.copy(BUILD / "src/pipeline/ipu3/libipu3cam.so.0", tmp_path)
    shutil.copytree(SOURCE / "data", tmp_path / "ipu3cam-source/data",
                    ignore=shutil.ignore_patterns("tuning"))
    result = run(*sim("--machine", "guide", "--pixels", "off"), "env",
                 f"LD_LIBRARY_PATH={tmp_path}", tmp_path / "ipu3cam", "doctor", "--json", status=1)
    assert {problem["id"] for problem in with_status(findings_of(result.stdout), "problem")} == {
        "no-frames", "tuning-missing", "adapter-missing"}


def test_plain_output_has_the_finding_and_its_advice():
    lines = run(*sim("--fault", "no-ipu3"), IPU3CAM, "doctor", status=1).stdout.splitlines()
    assert lines[1].startswith("problem  There is no IPU3")
    assert "-> " in lines[2] and "ipu3cam sim" in lines[2]


def test_a_config_folder_that_is_not_utf8_leaves_the_json_valid(tmp_path):
    folder = tmp_path / 'caf\udce9 "é"'
    (folder / "ipu3cam").mkdir(parents=True)
    (folder / "ipu3cam/profile.yaml").write_text("version: 1\n")
    findings = doctor("--machine", "guide", status=0, env={"XDG_CONFIG_HOME": str(folder)})
    assert 'caf? "é"' in texts(findings, "profile")[0]


@pytest.mark.parametrize("arguments", [["--no-save"], ["--camera", "1"], ["extra"], ["--cure"]])
def test_wrong_usage(arguments):
    assert "--help" in ipu3cam("doctor", *arguments, status=2).stderr
