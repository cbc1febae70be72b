# SPDX-License-Identifier: LGPL-2.1-or-later
"""Recording on the virtual IPU3, and replaying away from it."""

import gzip
import json
import zlib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from rig import IPU3CAM, SOURCE, ipu3cam, json_lines, run, sim

FIRST_RELEASE = SOURCE / "test/diagnose/version-1.ipu3rec"
RESEND = 2
BACK = ["--camera", "back", "--size", "320x240"]


def record(*sim_options, options=BACK, frames=20, name="bug.ipu3rec", **run_options):
    if "--machine" not in sim_options:
        sim_options = ("--machine", "small", *sim_options)
    run(*sim(*sim_options), IPU3CAM, "record", "--frames", frames, "--output", name, *options,
        **run_options)
    return Path(name)


def replay(recording, *options, **run_options):
    return json.loads(ipu3cam("replay", "--json", recording, *options, **run_options).stdout)


def records_of(recording):
    """Each record's fields, bytes and end in the file, read as the manual describes them."""
    rest = data = recording.read_bytes()
    records = []
    while rest:
        member = zlib.decompressobj(31)
        line, _, attached = member.decompress(rest).partition(b"\n")
        rest = member.unused_data
        records.append((json.loads(line), attached, len(data) - len(rest)))
    return records


def write_records(records, name="changed.ipu3rec"):
    Path(name).write_bytes(b"".join(gzip.compress(json.dumps(fields).encode() + b"\n" + attached, 1)
                                    for fields, attached, *_ in records))
    return name


@pytest.mark.parametrize("sim_options, options", [
    ([], BACK),
    (["--lux", 5, "--flicker", 50],
     [*BACK, "--control", "exposure_value=0.3", "--control", "af_windows=100,200,900,700",
      "--control", "af_metering=windows", "--control", "colour_gains=1.7,1.3"]),
    (["--fault", "drop-frames=3@9", "--fault", "zero-stats=2@15"], BACK),
    (["--machine", "surface-go"], ["--camera", "ov7251"]),
])
def test_a_replay_decides_exactly_as_the_stream_did(sim_options, options):
    summary = replay(record(*sim_options, options=options), "--check")
    assert summary["matches"] and summary["state"] == "whole"
    assert summary["replayed_frames"] == summary["frames"] >= 20


def test_a_stream_that_was_restarted_replays_across_the_restart():
    summary = replay(record("--fault", "sensor-silent=once@10"), "--check")
    assert summary["streams"] == 2


def test_the_statistics_and_parameters_are_the_kernels_own():
    recording = record("--trace", "trace", "--trace-pixels", frames=5)
    statistics, parameters = np.zeros(125664, np.uint8), np.zeros(39328, np.uint8)
    seen_statistics, seen_parameters = set(), set()
    for fields, attached, _ in records_of(recording):
        if fields["type"] == "turn":
            split = fields["statistics_bytes"]
            statistics[:split] += np.frombuffer(attached[:split], np.uint8)
            parameters[:fields["parameters_bytes"]] += np.frombuffer(attached[split:], np.uint8)
            seen_statistics.add(statistics.tobytes())
            seen_parameters.add(parameters.tobytes())

    traced = {file.read_bytes() for file in Path("trace").glob("stats-*.bin")}
    assert len(seen_statistics & traced) >= 5
    assert min(Path("trace").glob("params-*.bin")).read_bytes()[12:] in {
        buffer[12:] for buffer in seen_parameters}


def test_it_holds_the_machine_and_no_picture_path_or_serial(config, tmp_path):
    own = config / "tuning/ov5693.yaml"
    own.parent.mkdir(parents=True)
    own.write_bytes((SOURCE / "data/tuning/ov5693.yaml").read_bytes() + b"# Mine.\n")
    recording = record("--machine", "surface-go", "--pixels", "off", options=[], frames=5)

    summary = replay(recording, "--save-tuning", "tuning.yaml")
    machine = summary["machine"]
    entities = {entity["name"]: entity for entity in machine["entities"]}
    gain, = (control for control in entities["ov8865 2-0010"]["controls"]
             if control["name"] == "Analogue Gain")
    assert machine["dmi"]["product_name"] == "Surface Go 2"
    assert (gain["min"], gain["max"], gain["step"]) == (128, 2048, 128)
    assert ("ov5693 4-0036", "ipu3-csi2 1") in {
        (link["source"], link["sink"]) for link in machine["links"]}
    assert "ipu3-imgu 1 viewfinder" in entities
    assert Path("tuning.yaml").read_bytes() == own.read_bytes()

    assert summary["pictures"] == 0
    everything = gzip.decompress(recording.read_bytes())
    for private in (str(tmp_path), str(SOURCE), "serial", "uuid"):
        assert private.encode() not in everything


def test_the_recorded_tuning_is_used_and_another_shows_a_difference(config):
    own = config / "tuning/ov5670.yaml"
    own.parent.mkdir(parents=True)
    own.write_text("version: 1\nblack_level: {levels: [{gain: 1, level: 20}]}\n")
    recording = record()
    own.unlink()
    assert replay(recording)["matches"]

    shipped = ["--tuning", SOURCE / "data/tuning/ov5670.yaml"]
    summary = replay(recording, *shipped, "--metadata", "first.jsonl")
    assert not summary["matches"] and summary["first_difference"]["frame"] == 0
    again = ipu3cam("replay", recording, *shipped, "--check", "--metadata", "second.jsonl",
                    status=1)
    assert "The replay differs in" in again.stdout
    assert Path("first.jsonl").read_bytes() == Path("second.jsonl").read_bytes()


def test_with_a_faulty_tuning_it_records_the_one_that_the_stream_fell_back_to(config):
    (config / "tuning").mkdir(parents=True)
    (config / "tuning/ov5670.yaml").write_text("version: 1\nnonsense: 1\n")
    replay(record(frames=3), "--check", "--save-tuning", "tuning.yaml")
    assert Path("tuning.yaml").read_bytes() == (SOURCE / "data/tuning/ov5670.yaml").read_bytes()


def test_a_changed_parameter_is_noticed():
    records = records_of(record(frames=3))
    fields, attached, _ = records[3]
    records[3] = fields, attached[:-1] + bytes([attached[-1] ^ 1])
    assert "of the parameters" in replay(write_records(records))["first_difference"]["text"]


def test_the_plot_shows_exposure_gains_and_focus(machine):
    Path("dim.yaml").write_text("version: 1\nsteps: [{frame: 15, lux: 100}]\n")
    odd_name = machine("base: small\ndmi: {product-name: '<script>&'}")
    recording = record("--machine", odd_name, "--lux", 1600, "--script", "dim.yaml", frames=30)
    replay(recording, "--plot", "plot.svg", "--metadata", "frames.jsonl")
    replay(recording, "--plot", "plot.html")

    svg = ElementTree.parse("plot.svg").getroot()
    panels = {group.find("{*}text").text: group for group in svg.findall("{*}g")}
    assert {"Exposure (ms)", "Analogue gain", "Red gain", "Focus (lens position)"} <= set(panels)
    points = panels["Exposure (ms)"].findall("{*}polyline")[1].get("points").split()
    heights = [-float(point.split(",")[1]) for point in points]
    exposures = [line["replayed"]["settings.exposure_lines"] for line in json_lines("frames.jsonl")]
    assert np.corrcoef(heights, exposures)[0, 1] > 0.999
    assert "<script>" not in Path("plot.html").read_text()


def test_pictures_are_kept_on_request():
    recording = record(options=[*BACK, "--pictures=8"])
    assert replay(recording, "--check", "--pictures", "frame-#.png")["pictures"] == 3
    last = np.asarray(Image.open(max(Path().glob("frame-*.png"))))
    assert last.shape == (240, 320, 3) and 60 < last.mean() < 180 and last.std() > 20

    assert "holds no pictures" in ipu3cam("replay", FIRST_RELEASE, "--pictures", "none.png",
                                          status=1).stderr
    assert not Path("none.png").exists()


def comparable(machine):
    """Without what a machine file does not fix: node numbers, and the values of controls."""
    def controls(owner):
        return {control["name"]: {**control, "value": 0} for control in owner.get("controls", [])}

    return {
        "dmi": machine["dmi"],
        "kernel": machine["kernel"],
        "entities": {entity["name"]: (entity["media_node"], controls(entity))
                     for entity in machine["entities"]},
        "links": sorted(sorted(link.items()) for link in machine["links"]),
        "cameras": [{**camera, "modes": [{**mode, "controls": controls(mode)}
                                         for mode in camera["modes"]]}
                    for camera in machine["cameras"]],
    }


@pytest.mark.parametrize("name, kernel", [
    ("surface-go", "6.12"), ("surface-pro", "6.12"), ("surface-laptop", "6.12"),
    ("soraka", "6.12"), ("soraka", "6.1"), ("nautilus", "6.12"), ("nautilus", "6.1"),
    ("pixel-slate", "6.12"), ("odd", "6.12"), ("pixelbook-go", "6.12"), ("surface-book", "next"),
])
def test_a_recording_becomes_a_machine_that_records_alike(name, kernel):
    common = ["--kernel", kernel, "--pixels", "off"]
    first = replay(record("--machine", name, *common, options=[], frames=6), "--machine", "m.yaml")
    second = replay(record("--machine", "m.yaml", *common, options=[], frames=6))
    assert comparable(second["machine"]) == comparable(first["machine"])


def test_the_machine_runs_at_the_rate_that_was_recorded_and_faces_the_same_way():
    def capture(name):
        run(*sim("--machine", name, "--trace", f"trace-{name}"), IPU3CAM, "capture", "--camera",
            "xy1234", "--size", "320x240", "--output", "picture.png")
        line_time = json_lines(f"trace-{name}/frames.jsonl")[-1]["line_time_us"]
        return line_time, np.asarray(Image.open("picture.png").convert("L")).ravel()

    replay(record("--machine", "odd", options=["--camera", "xy1234"]), "--machine", "m.yaml")
    (true_time, original), (line_time, copy) = capture("odd"), capture("m.yaml")
    assert line_time == pytest.approx(true_time, rel=0.001)
    assert np.corrcoef(original, copy)[0, 1] > 0.9


def test_the_machine_keeps_a_sideways_camera_and_its_emitter():
    def capture(name, kernel):
        run(*sim("--machine", name, "--kernel", kernel), IPU3CAM, "capture", "--camera", "ov7251",
            "--frames", 4, "--output", "picture.png", "--metadata", "frames.jsonl")
        sequences = [frame["sequence"] for frame in json_lines("frames.jsonl")]
        return np.diff(sequences)[-1], np.asarray(Image.open("picture.png")).ravel()

    replay(record("--machine", "surface-book", "--kernel", "next", "--pixels", "off", options=[],
                  frames=6), "--machine", "m.yaml")
    # An owner's patched kernel reports a version whose own driver has no emitter.
    (_, original), (step, copy) = capture("surface-book", "next"), capture("m.yaml", "7.2")
    assert step == 2, "only the lit frames are delivered"
    assert np.corrcoef(original, copy)[0, 1] > 0.9


def test_a_file_cut_anywhere_opens_up_to_its_last_whole_frame():
    data, records = FIRST_RELEASE.read_bytes(), records_of(FIRST_RELEASE)
    ends = [end for *_, end in records]
    for length in [end + past for end in ends[:5] + ends[-2:-1] for past in (0, 1, 20)]:
        Path("cut").write_bytes(data[:length])
        summary = replay("cut", "--machine", "m.yaml")
        whole = [fields for fields, _, end in records if end <= length and fields["type"] == "turn"]
        assert (summary["state"], summary["frames"]) == ("cut-short", len(whole))

    Path("cut").write_bytes(data[:ends[0] - 1])
    assert "within its header" in ipu3cam("replay", "cut", status=1).stderr


def test_a_damaged_frame_ends_the_replay():
    data = bytearray(FIRST_RELEASE.read_bytes())
    data[records_of(FIRST_RELEASE)[6][2] - 30] ^= 0x10
    Path("damaged").write_bytes(data)
    summary = replay("damaged")
    assert (summary["state"], summary["frames"]) == ("damaged", 3)


def record_while(commands):
    """Runs shell commands beside a recorder, whose pid is $!."""
    run(*sim("--machine", "small", "--pixels", "off"), "sh", "-c", """
        turns() { zcat bug 2>/dev/null | grep -ac '"type":"turn"'; }
        wait_for_turns() {
            goal=$(($(turns) + 10))
            until [ $(turns) -ge $goal ]; do sleep 0.01; done
        }
        "$0" record --frames 1000000 --output bug &
        wait_for_turns
    """ + commands + "; wait", IPU3CAM)
    return "bug"


@pytest.mark.parametrize("signal, state", [("KILL", "cut-short"), ("TERM", "whole")])
def test_a_recorder_that_is_stopped_leaves_what_it_had(signal, state):
    assert replay(record_while(f"kill -{signal} $!"), "--check")["state"] == state


def test_a_stream_whose_worker_was_replaced_replays_across_that():
    recording = record_while("""
        worker=$(grep -ls "^PPid:.$!$" /proc/[0-9]*/status | cut -d/ -f3)
        kill -KILL $worker && wait_for_turns
        kill $!""")
    replay(recording, "--check", "--metadata", "frames.jsonl")
    assert any(line["input"].get("flags", 0) & RESEND for line in json_lines("frames.jsonl"))


def test_a_worker_that_was_replaced_before_its_first_answer_had_the_remembered_state(tmp_path):
    for _ in range(2):
        run(*sim("--machine", "small", "--pixels", "off"), "env", f"IPU3CAM_STATE_DIR={tmp_path}",
            IPU3CAM, "record", "--frames", 40, "--output", "bug")
    records = records_of(Path("bug"))
    assert records[2][0]["type"] == "begin" and any(records[2][1])

    first_input = records[3][0]["input"]
    first_input["flags"] = first_input.get("flags", 0) | RESEND
    assert replay(write_records(records))["matches"]


def test_a_stream_that_fails_is_recorded_up_to_the_failure():
    summary = replay(record("--fault", "unplug@12", status=1), "--check")
    assert summary["frames"] >= 8


def test_a_camera_that_does_not_start_leaves_an_old_file_alone():
    Path("bug.ipu3rec").write_text("precious")
    assert record("--fault", "no-ipu3", status=1).read_text() == "precious"
    assert record(options=["--size", "9000x9000"], status=1).read_text() == "precious"


def test_a_full_disk_is_an_error():
    result = run(*sim("--machine", "small"), IPU3CAM, "record", "--output", "/dev/full", status=1)
    assert "No space left" in result.stderr


def test_it_goes_through_a_pipe():
    result = run(*sim("--machine", "small", "--pixels", "off"), "sh", "-c",
                 '"$0" record -n 5 -o - | "$0" replay --check - --machine -', IPU3CAM)
    assert "version: 1" in result.stdout and "matches" in result.stderr


def test_a_recording_of_the_first_release_still_opens():
    summary = replay(FIRST_RELEASE, "--metadata", "frames.jsonl", "--machine", "m.yaml")
    assert (summary["version"], summary["state"]) == (1, "whole")

    # Nothing of it may be lost on the way to the IPA, whatever that now decides.
    turns = [fields for fields, *_ in records_of(FIRST_RELEASE) if fields["type"] == "turn"]
    assert [(line["input"], line["recorded"]) for line in json_lines("frames.jsonl")] == [
        (turn["input"], turn["output"]) for turn in turns]
    assert "ov5670" in run(*sim("--machine", "m.yaml"), IPU3CAM, "list").stdout


def test_what_a_later_release_adds_is_skipped_but_a_later_version_is_refused():
    records = records_of(FIRST_RELEASE)
    frames = replay(FIRST_RELEASE)["frames"]
    records.insert(4, ({"type": "gyroscope"}, b"1234"))
    records[5][0]["input"]["temperature"] = 40
    assert replay(write_records(records))["frames"] == frames

    records[0][0]["version"] = 2
    assert "newer ipu3cam" in ipu3cam("replay", write_records(records), status=1).stderr


def test_a_recording_that_breaks_the_ipa_still_gives_its_machine():
    records = records_of(FIRST_RELEASE)
    records[1] = records[1][0], b"version: 1\nnonsense: 1\n"
    result = ipu3cam("replay", write_records(records), "--machine", "m.yaml", status=1)
    assert "the recorded tuning:2" in result.stderr
    assert "ov5670" in Path("m.yaml").read_text()


@pytest.mark.parametrize("content, message", [
    (b"", "is empty"), (b"some text", "not a recording"),
    (gzip.compress(b'{"type": "other"}\n'), "not a recording"),
    (gzip.compress(bytes(40 << 20), 1), "not a recording"),
], ids=["empty", "text", "other", "bomb"])
def test_other_files_are_refused(content, message):
    Path("file").write_bytes(content)
    assert message in ipu3cam("replay", "file", "--plot", "plot.svg", status=1).stderr
    assert not Path("plot.svg").exists()


def test_no_output_may_replace_the_recording():
    Path("bug").write_bytes(FIRST_RELEASE.read_bytes())
    assert "destroy" in ipu3cam("replay", "bug", "--machine", "./bug", status=2).stderr
    assert Path("bug").read_bytes() == FIRST_RELEASE.read_bytes()
