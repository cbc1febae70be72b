# SPDX-License-Identifier: LGPL-2.1-or-later
"""ipu3cam convert, judged by other people's readers and writers."""

import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from PIL import Image, ImageOps

from rig import IPU3CAM, ipu3cam, nv12_to_rgb, outside, run

WIDTH, HEIGHT = 102, 40
ORIENTATION_TAG = 274
ORDERS = {"GRBG": (1, 0, 2, 1), "RGGB": (0, 1, 1, 2), "BGGR": (2, 1, 1, 0), "GBRG": (1, 2, 0, 1)}


def pack(pixels):
    """Packs by the kernel's definition: each 32 bytes are one little-endian number."""
    blocks = -(-pixels.shape[1] // 50) * 2
    return b"".join(
        sum(int(pixel) << 10 * i for i, pixel in enumerate(row[25 * block:25 * block + 25]))
        .to_bytes(32, "little") for row in pixels for block in range(blocks))


def convert(*arguments, **options):
    return ipu3cam("convert", *arguments, **options)


@pytest.fixture
def pixels(tmp_path):
    values = np.random.default_rng(1).integers(0, 1024, (HEIGHT, WIDTH), np.uint16)
    (tmp_path / "in.raw").write_bytes(pack(values))
    return values


@pytest.fixture
def colours():
    tiles = np.random.default_rng(2).integers(30, 226, (5, 12, 3), np.uint8)
    picture = tiles.repeat(8, 0).repeat(8, 1)
    Image.fromarray(picture).save("in.png")
    return picture


def read(name):
    return np.asarray(Image.open(name)).astype(int)


@pytest.mark.parametrize("middle", ["a.pgm", "a.png", "a.pnm", "a.dng", "a.raw16"])
def test_raw_comes_back_unchanged(pixels, tmp_path, middle):
    convert("--size", "102x40", "--mosaic", "in.raw", middle)
    convert("--size", "102x40", middle, "out.raw")
    assert (tmp_path / "out.raw").read_bytes() == pack(pixels)


@pytest.mark.parametrize("middle", ["raw16", "pgm", "dng"])
@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_input_may_be_a_pipe(pixels, tmp_path, name, middle):
    convert("--size", "102x40", "in.raw", f"a.{middle}")
    run("sh", "-c", f'cat a.{middle} | "$@" | cat >out.raw', "sh", IPU3CAM, "convert",
        "--size", "102x40", "--from", middle, "--to", "raw", name, "-")
    assert (tmp_path / "out.raw").read_bytes() == pack(pixels)


@pytest.mark.parametrize("writer_ends", [True, False])
def test_repeated_signals_keep_the_frames_that_came_through_a_pipe(tmp_path, writer_ends):
    # More than a pipe holds, so a write returns only once the command is reading.
    frame = bytes(range(256)) * 1800
    with subprocess.Popen([IPU3CAM, "convert", "--size", "640x720", "--from", "grey",
                           "--all-frames", "-", "a.grey"],
                          stdin=subprocess.PIPE) as process:
        process.stdin.write(frame)
        for _ in range(2):
            process.terminate()
            time.sleep(0.01)
        process.stdin.write(frame)
        process.stdin.flush()
        if writer_ends:
            process.stdin.close()
        assert process.wait(120) == 128 + signal.SIGTERM

    assert (tmp_path / "a.grey").read_bytes() == 2 * frame


def test_repeated_signals_end_a_file_between_two_frames(tmp_path):
    frame = bytes(range(256)) * 1800
    (tmp_path / "in.grey").write_bytes(3 * frame)

    # A frame is more than the pipe holds, so the command is still writing the first.
    with subprocess.Popen([IPU3CAM, "convert", "--size", "640x720", "--all-frames", "--to", "grey",
                           "in.grey", "-"], stdout=subprocess.PIPE) as process:
        first = process.stdout.read(1)
        for _ in range(2):
            process.terminate()
            time.sleep(0.01)
        assert first + process.stdout.read() == frame

    assert process.returncode == 128 + signal.SIGTERM


def test_a_pipe_that_ends_early_leaves_no_file():
    result = convert("--size", "64x48", "--from", "nv12", "-", "a.png", input="abc", status=1)
    assert "standard input has 3 bytes" in result.stderr and not os.listdir()


@pytest.mark.parametrize("mode, options", [("RGB", {}), ("RGB", {"progressive": True}), ("L", {})])
def test_jpeg_is_read_whole_or_not_at_all(colours, tmp_path, mode, options):
    Image.fromarray(colours).convert(mode).save("in.jpg", **options)
    convert("in.jpg", "a.png")
    assert np.abs(read("a.png") - read("in.jpg")).max() <= 1

    os.truncate("in.jpg", os.path.getsize("in.jpg") - 100)
    assert "cut short" in convert("in.jpg", "b.png", status=1).stderr
    assert not (tmp_path / "b.png").exists()


@pytest.mark.parametrize("orientation", [1, 3, 6, 8])
def test_a_jpeg_is_turned_as_its_exif_says(colours, orientation):
    exif = Image.Exif()
    exif[ORIENTATION_TAG] = orientation
    Image.fromarray(colours).save("in.jpg", exif=exif)
    convert("in.jpg", "a.png")

    assert np.abs(read("a.png") - ImageOps.exif_transpose(Image.open("in.jpg"))).max() <= 1


@pytest.mark.parametrize("directory", ["ExifIFD", "IFD0"])
def test_a_dng_has_its_exposure_in_either_directory(colours, directory):
    Image.fromarray(colours).save("in.png")
    convert("in.png", "in.dng")
    run("exiftool", "-n", f"-{directory}:ISO=250", f"-{directory}:ExposureTime=0.02", "in.dng")
    convert("in.dng", "a.jpg")

    assert run("exiftool", "-n", "-s3", "-ISO", "-ExposureTime", "a.jpg").stdout.split() == [
        "250", "0.02"]


def test_a_file_from_cam_gets_a_hint(tmp_path):
    (tmp_path / "frame-000001.bin").write_bytes(bytes(64 * 48 * 3 // 2))
    assert "--from nv12" in convert("frame-000001.bin", "a.png", status=2).stderr
    convert("--size", "64x48", "--from", "nv12", "frame-000001.bin", "a.png")


@pytest.mark.parametrize("order", ORDERS)
def test_dng_has_the_samples_pattern_and_levels(pixels, order):
    tifffile = pytest.importorskip("tifffile")
    convert("--size", "102x40", "--order", order, "--black-level", "16", "in.raw", "a.dng")
    with tifffile.TiffFile("a.dng") as dng:
        page = dng.pages[0]
        assert np.array_equal(page.asarray(), pixels)
        assert tuple(page.tags["CFAPattern"].value) == ORDERS[order]
        assert page.tags["WhiteLevel"].value == 1023
        assert np.divide(*page.tags["BlackLevel"].value) == 16


@pytest.mark.parametrize("order", ORDERS)
def test_colours_survive_a_dng(colours, order):
    convert("--order", order, "--black-level", "64", "in.png", "a.dng")
    convert("a.dng", "out.ppm")
    assert abs(read("out.ppm") - colours)[4::8, 4::8].max() <= 2


def test_a_dng_keeps_a_black_level_for_each_colour():
    tifffile = pytest.importorskip("tifffile")
    blacks = (20, 40, 60, 20)
    dng_tags = [(33421, "H", 2, (2, 2)), (33422, "B", 4, ORDERS["GRBG"]), (50713, "H", 2, (2, 2)),
                (50714, "H", 4, blacks), (50717, "H", 1, 1023),
                (50728, "2I", 3, (1, 1) * 3)]
    tifffile.imwrite("a.dng", np.tile(np.reshape(blacks, (2, 2)), (4, 4)).astype(np.uint16),
                     photometric="cfa", extratags=dng_tags)
    convert("a.dng", "b.dng")
    convert("b.dng", "out.png")
    assert read("out.png").max() == 0


@pytest.mark.parametrize("name, red_at", [("a_96x40_BGGR.raw", 1), ("a_96x40_8bit_RGGB.raw", 0)])
def test_an_output_is_what_its_name_says(colours, name, red_at):
    tifffile = pytest.importorskip("tifffile")
    assert not convert("in.png", name).stderr
    convert(name, "a.dng")
    red = tifffile.imread("a.dng")[red_at::8, red_at::8]
    assert np.corrcoef(red.ravel(), colours[::8, ::8, 0].ravel() ** 2.2)[0, 1] > 0.99


def test_nv12_is_limited_range_bt601(colours, tmp_path):
    Image.fromarray(colours[:, :64]).save("narrow.png")
    convert("narrow.png", "a.nv12")
    decoded = nv12_to_rgb((tmp_path / "a.nv12").read_bytes(), 64, 40)
    assert abs(decoded - colours[:, :64]).max() <= 2


@pytest.mark.parametrize("encoding, red", [("bt601", (81, 90, 240)), ("bt709", (63, 102, 240)),
                                           ("bt601-full", (76, 85, 255)),
                                           ("bt709-full", (54, 99, 255))])
def test_red_has_its_published_codes(tmp_path, encoding, red):
    Image.new("RGB", (2, 2), (255, 0, 0)).save("red.png")
    convert("--ycbcr", encoding, "red.png", "a.nv12")
    assert tuple((tmp_path / "a.nv12").read_bytes()[3:]) == red

    convert("--ycbcr", encoding, "--size", "2x2", "a.nv12", "out.png")
    assert abs(read("out.png") - (255, 0, 0)).max() <= 2


def test_nv12_with_the_padded_lines_that_cam_writes(colours, tmp_path):
    convert("in.png", "tight.nv12")
    rows = np.fromfile("tight.nv12", np.uint8).reshape(-1, 96)
    np.pad(rows, ((0, 0), (0, 32))).tofile("padded_96x40.nv12")
    convert("padded_96x40.nv12", "out.png")
    assert abs(read("out.png") - colours).max() <= 2


@pytest.mark.parametrize("mode", ["P", "RGBA", "L", "LA", "1"])
def test_all_kinds_of_png(colours, mode):
    picture = Image.fromarray(colours).convert(mode)
    picture.save("kind.png")
    convert("kind.png", "out.pnm")
    assert np.array_equal(Image.open("out.pnm").convert("RGB"), picture.convert("RGB"))


def test_pnm_as_text_with_comments(tmp_path):
    (tmp_path / "in.ppm").write_bytes(b"P3\r\n# by hand\r\n2 1 # size\r\n15\r\n15 0 0  0 0 15")
    convert("in.ppm", "out.png")
    assert read("out.png").tolist() == [[[255, 0, 0], [0, 0, 255]]]


def test_several_frames_get_numbered_files(pixels, tmp_path):
    tifffile = pytest.importorskip("tifffile")
    (tmp_path / "two.raw").write_bytes(pack(pixels) + pack(1023 - pixels))
    assert "'#'" in convert("--size", "102x40", "--all-frames", "two.raw", "a.dng", status=1).stderr
    convert("--size", "102x40", "--all-frames", "two.raw", "%s-#.dng")
    assert np.array_equal(tifffile.imread("%s-000001.dng"), 1023 - pixels)


def test_a_real_frame_is_understood_from_its_name():
    convert(outside("raw/Outdoor1_2592x1536_8bit_GRBG.raw"), "a.pgm")
    original = np.fromfile(outside("raw/Outdoor1_2592x1536_8bit_GRBG.raw"), np.uint8)
    assert np.array_equal(read("a.pgm"), original.reshape(1536, 2592))


@pytest.mark.parametrize("size, expected", [("102x42", "8064"), ("102x20", "3840"),
                                            ("2592x1944", "6469632")])
def test_a_wrong_size_is_told_the_expected_length(pixels, size, expected):
    message = convert("--size", size, "in.raw", "out.png", status=1).stderr
    assert "7680 bytes" in message and expected in message
    assert os.listdir() == ["in.raw"]


@pytest.mark.parametrize("name", ["a.png", "a.pgm", "a.dng", "a.raw", "a.nv12"])
@pytest.mark.parametrize("share", [0, 0.002, 0.6])
def test_a_file_cut_short_leaves_the_old_output(pixels, tmp_path, name, share):
    convert("--size", "102x40", "in.raw", name)
    os.truncate(name, int(os.path.getsize(name) * share))
    (tmp_path / "out.png").write_text("precious")

    assert name in convert("--size", "102x40", name, "out.png", status=1).stderr
    assert (tmp_path / "out.png").read_text() == "precious"
    assert sorted(os.listdir()) == sorted(["in.raw", name, "out.png"])


@pytest.mark.parametrize("name", ["a.png", "a.pgm", "a.dng", "a.raw"])
def test_a_full_disk_leaves_no_file(pixels, name):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    result = convert("--size", "102x40", "in.raw", name, status=1, preexec_fn=limit_file_size)
    assert name in result.stderr
    assert os.listdir() == ["in.raw"]


@pytest.mark.parametrize("arguments, status, cause", [
    (["in.raw", "a.png"], 2, "--size"),
    (["--size", "0x4", "in.raw", "a.png"], 2, "1280x720"),
    (["--size", "102x40", "in.raw", "a.gif"], 2, "'gif'"),
    (["--size", "102x40", "in.raw", "-"], 2, "--to"),
    (["--size", "102x40", "in.raw", "none/a.png"], 1, "No such file"),
    (["--size", "102x40", "--order", "RGB", "in.raw", "a.png"], 2, "GRBG"),
    (["--size", "102x40", "--stride", "10", "in.raw", "a.png"], 1, "192"),
    (["--size", "102x40", "--to", "png", "in.raw", "./in.raw"], 2, "destroy"),
    (["none.png", "a.nv12"], 1, "No such file"),
    ([".", "a.nv12"], 1, "ordinary file"),
    (["--colour"], 2, "--colour"),
])
def test_mistakes_are_named(pixels, arguments, status, cause):
    assert cause in convert(*arguments, status=status).stderr
    assert os.listdir() == ["in.raw"]
