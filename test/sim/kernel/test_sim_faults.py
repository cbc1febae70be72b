# SPDX-License-Identifier: LGPL-2.1-or-later
"""Faults, the control file, and the stepped clock."""

import ctypes
import os
import select
import signal
import time
from errno import EACCES, EIO, ENODEV, ENOENT, ENOMEM
from pathlib import Path
from select import POLLERR, POLLHUP, POLLIN, POLLPRI

import sim_abi as abi
from sim_client import (MS, Media, Pipe, Port, Video, control, fails, libc, pass_time, set_timer,
                        status, timer, traced)
from sim_inside import inside

IMGU = Path("/sys/bus/pci/devices/0000:00:05.0")


@inside("--fault", "drop-frames=2@3", "--fault", "black-frames@6", "--fault", "empty-frames@7")
def test_frame_faults_strike_the_frames_named():
    assert Port().start().sequences(6) == [1, 2, 5, 6, 7, 8]
    assert [(frame["fate"], frame["content"]) for frame in traced("frames.jsonl")[4:]] == [
        ("dropped", "picture"), ("captured", "picture"), ("captured", "zero"),
        ("captured", "empty"), ("captured", "picture")]


@inside("--fault", "lose-sync=2@1")
def test_lost_frame_syncs():
    port = Port()
    port.receiver.subscribe()
    port.start()
    assert [port.receiver.poll(POLLPRI, 500) and port.receiver.event().first
            for _ in range(3)] == [0, 3, 4]


@inside()
def test_a_silent_sensor_recovers_at_a_restart_unless_for_ever():
    port = Port()
    for kind, recovers in ("once", True), ("forever", False):
        port.start().sequences(1)
        control(f"fault sensor-silent={kind}")
        assert port.video.next() is None
        port.video.off()
        assert bool(port.start().video.next()) == recovers
        port.video.off()

    control("fault clear")
    assert port.start().video.next()


@inside()
def test_a_silent_imgu_recovers_at_a_restart_unless_for_ever_or_wedged():
    pipe = Pipe().configure()
    for fault, recovers in ("silent", True), ("silent=forever", False), ("wedged", False):
        assert pipe.on().works()
        control(f"fault imgu-{fault}")
        assert not pipe.works()
        pipe.off()
        assert pipe.on().works() == recovers
        pipe.off()
        control("fault clear")


@inside("--fault", "refuse-params", "--fault", "imgu-time=25")
def test_refused_parameters_and_a_slow_imgu():
    pipe = Pipe().configure().on()
    began_ns = status()["time_ns"]
    pipe.params.queue(0, 1)
    assert pipe.works() and pipe.works()
    assert [pipe.params.dequeue().flags & abi.ERROR for _ in range(2)] == [abi.ERROR, 0]
    assert status()["time_ns"] - began_ns == 50 * MS


@inside()
def test_a_frames_buffers_may_complete_one_by_one():
    pipe = Pipe().configure().on()
    for place, lag_ns in ("last", 2 * MS), ("first", -2 * MS):
        control(f"fault stagger-stats={place}")
        for node in pipe.output, pipe.viewfinder, pipe.stats, pipe.input:
            node.queue(0)
        assert pipe.stats.next().time_ns - pipe.output.next().time_ns == lag_ns
        assert pipe.viewfinder.next() and pipe.input.next()


@inside("--pixels", "on")
def test_spoilt_statistics():
    def first_cell_and_status(fault):
        control(f"fault {fault}")
        pipe.stats.queue(0)
        assert pipe.works() and pipe.stats.next()
        return stats[0], any(stats[125536:])

    pipe = Pipe().configure().on()
    raw, stats = pipe.input.map(0), pipe.stats.map(0)
    raw[:] = b"\x55" * len(raw)

    assert first_cell_and_status("clear") == (0x55, True)
    assert first_cell_and_status("zero-stats") == (0, True)
    assert first_cell_and_status("saturated-stats") == (255, True)
    assert first_cell_and_status("missing-stats") == (255, False)


@inside("--fault", "suspend=500@4")
def test_a_stream_resumes_with_one_turn_of_the_ring_lost():
    assert Port().start().sequences(10) == [1, 2, 3, 4, 5, 6, 7, 36, 37, 38]
    before, after = traced("frames.jsonl")[3:5]
    assert after["start_ns"] - before["start_ns"] > 500 * MS


def udev_monitor():
    udev = ctypes.CDLL("libudev.so.1")
    for name in "new", "monitor_new_from_netlink", "monitor_receive_device":
        getattr(udev, "udev_" + name).restype = ctypes.c_void_p
    udev.udev_device_get_action.restype = udev.udev_device_get_devnode.restype = ctypes.c_char_p

    monitor = ctypes.c_void_p(udev.udev_monitor_new_from_netlink(ctypes.c_void_p(udev.udev_new()),
                                                                 b"udev"))
    assert udev.udev_monitor_filter_add_match_subsystem_devtype(monitor, b"media", None) == 0
    assert udev.udev_monitor_enable_receiving(monitor) == 0

    def receive():
        select.select([udev.udev_monitor_get_fd(monitor)], [], [])
        device = ctypes.c_void_p(udev.udev_monitor_receive_device(monitor))
        return udev.udev_device_get_action(device), udev.udev_device_get_devnode(device)
    return receive


@inside("--fault", "unplug=cio2@3")
def test_a_device_disappears_and_returns():
    receive = udev_monitor()
    port = Port().start()
    port.sequences(2)

    assert port.video.poll(POLLIN, 500) == POLLERR | POLLHUP
    assert receive() == (b"remove", b"/dev/media0")
    with fails(ENODEV):
        port.video.dequeue()
    with fails(EIO):
        port.media.read_topology()
    with fails(ENOENT):
        os.stat("/dev/video0")
    assert Pipe().configure().on().works()

    control("fault replug")
    assert receive() == (b"add", b"/dev/media0")
    assert Port().start().sequences(2) == [1, 2]
    with fails(ENODEV):
        port.video.dequeue()


@inside()
def test_the_nth_ioctl_fails_and_does_nothing():
    video = Video("ipu3-cio2 0")
    control("fault fail-ioctl=2:ENOMEM")
    video.set_format(100, 100)
    assert status()["ioctls_to_failure"] == 1
    with fails(ENOMEM):
        video.set_format(200, 200)
    assert video.format().width == 100


@inside("--fault", "links-on")
def test_links_left_on_keep_a_pipe_from_starting():
    assert all(Media("ipu3-cio2").data_links().values())
    assert not Pipe().configure().on().works()


@inside("--machine", "surface-go-stale", "--fault", "lens-held")
def test_a_held_lens_stalls_the_ov8865():
    video = Port(0, (1632, 1224), abi.SBGGR10, "ip3b").start().video
    assert video.next() and video.next() is None


@inside("--fault", "no-permission")
def test_no_permission_binds_root_too():
    for path in "/dev/media0", "/dev/video0":
        assert os.path.exists(path) and not os.access(path, os.R_OK | os.W_OK)
        with fails(EACCES):
            os.open(path, os.O_RDWR)


@inside("--fault", "no-ipu3")
def test_no_ipu3():
    assert not os.listdir("/sys/bus/pci/devices") and not list(Path("/dev").glob("media*"))


@inside("--fault", "no-ipu3=cio2")
def test_one_pci_device_is_hidden():
    assert os.listdir("/sys/bus/pci/devices") == [IMGU.name]
    assert list(Path("/dev").glob("media*")) == [Media("ipu3-imgu").path]


@inside("--fault", "no-driver=imgu")
def test_no_driver():
    assert IMGU.exists() and not (IMGU / "driver").exists()
    assert Path("/sys/module/ipu3_cio2").exists() and not Path("/sys/module/ipu3_imgu").exists()
    assert list(Path("/dev").glob("media*")) == [Media("ipu3-cio2").path]


@inside("--fault", "no-firmware")
def test_no_firmware():
    assert Path("/sys/module/ipu3_imgu").exists() and not (IMGU / "driver").exists()
    assert not Path("/lib/firmware/intel/ipu3-fw.bin").exists()


def assert_graph_is_incomplete(missing, unbound):
    media = Media("ipu3-cio2")
    assert "ov8865 2-0010" in media.ids and missing not in media.ids
    assert len(media.data_links()) == len(media.interfaces) == 4
    assert [device.name for device in Path("/sys/bus/i2c/devices").iterdir()
            if not (device / "driver").exists()] == [unbound]


@inside("--machine", "surface-go", "--fault", "sensor-unbound=ov5693")
def test_an_unbound_sensor_leaves_all_without_links():
    assert_graph_is_incomplete("ov5693 4-0036", "i2c-INT33BE:01")


@inside("--machine", "surface-go", "--fault", "lens-unbound")
def test_an_unbound_lens_leaves_all_without_links():
    assert_graph_is_incomplete("dw9719 2-000c", "i2c-INT347A:00-VCM")


@inside("--pixels", "on", "--scene", "paper")
def test_the_scene_changes_from_inside():
    def level():
        port.sequences(3)
        middle = port.video.map(port.video.next().index)[832 * 243 + 416:][:2]
        return int.from_bytes(middle, "little") & 1023

    port = Port().start()
    lit = level()
    control("set scene=covered")
    assert lit > level() + 50


@inside(status=2, says="unknown fault 'gremlins'")
def test_a_wrong_command_fails_the_run():
    control("fault gremlins")


@inside()
def test_relative_timers_run_on_virtual_time():
    began_ns = status()["time_ns"]
    hour, ticking, cancelled, closed = timer(3600_000 * MS), timer(MS, 2 * MS), timer(MS), timer(MS)
    set_timer(cancelled, 0)
    poller = select.epoll()
    poller.register(closed, POLLIN)
    os.close(closed)

    pass_time(10)
    assert int.from_bytes(os.read(ticking, 8), "little") == 5
    assert not select.select([cancelled], [], [], 0)[0] and not poller.poll(0)
    left = (ctypes.c_long * 4)()
    libc.timerfd_gettime(hour, left)
    assert left[2:] == [3599, 990 * MS]

    os.close(ticking)
    os.read(hour, 8)
    assert status()["time_ns"] - began_ns == 3600_000 * MS


def work(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


@inside()
def test_time_stands_still_while_any_process_works():
    port = Port().start()
    port.sequences(1)
    began_ns = status()["time_ns"]
    reading, writing = os.pipe()

    if not os.fork():
        work(0.1)
        os.write(writing, str(status()["time_ns"]).encode())
        os._exit(0)

    assert int(os.read(reading, 32)) == began_ns


@inside()
def test_work_before_a_stream_does_not_count_as_spinning():
    work(1.1)
    Port().start()
    work(0.05)
    assert status()["frames"] == 0


@inside()
def test_a_spinning_process_does_not_stop_time():
    spinner = os.fork()
    while not spinner:
        pass

    assert Port().start().sequences(3) == [1, 2, 3]
    os.kill(spinner, signal.SIGKILL)
