# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs one job in QEMU."""

import select
import socket
import subprocess
import threading
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from eval.termination import Terminated

from . import acpi, initramfs, streams
from .host import Failure, run, tool
from .initramfs import Job
from .kernel import Kernel
from .machine import Machine

KERNEL_ARGUMENTS = [
    "console=ttyS0", "console_msg_format=syslog", "loglevel=7", "panic=-1", "oops=panic",
    "firmware_class.path=/firmware",
    # These only save time.
    "mitigations=off", "cryptomgr.notests", "init_on_alloc=0", "audit=0", "lsm=landlock,yama",
    "noapictimer", "no_timer_check", "tsc=reliable", "tsc_early_khz=1000000",
    "initcall_blacklist=init_kprobe_trace,tracer_init_tracefs,ftrace_check_for_weak_functions",
]

# How long the command gets to save its work after a signal, on the host's clock.
STOP_S = 60


@dataclass
class Rig:
    kernel: Kernel
    firmware: Path
    devices: Path
    board: Path


@dataclass
class Records:
    """Files that exist, and to which the guest appends."""

    log: Path
    frames: Path | None


def option(first: str, **values: object) -> str:
    """QEMU's syntax, in which a comma is written twice."""
    pairs = (f"{key}={value}".replace(",", ",,") for key, value in values.items() if value != "")
    return ",".join([first, *pairs])


def hardware(machine: Machine, rig: Rig, records: Records) -> list[str]:
    devices = [
        f"ipu3-board,control=board,gpio-address={acpi.GPIO_ADDRESS:#x},"
        + option("settings=settings.json", log=records.log, trace=records.frames or ""),
        option("ipu3-imgu", addr=5, firmware=rig.firmware),
        # The kernel looks no further in a slot without a function 0.
        option("pci-testdev", addr=f"{acpi.CIO2_SLOT:#x}.0", multifunction="on"),
        option("ipu3-cio2", addr=f"{acpi.CIO2_SLOT:#x}.{acpi.CIO2_FUNCTION}"),
        *(option("ipu3-i2c", addr=f"{acpi.I2C_SLOT:#x}.{function}", multifunction="on", number=bus)
          for function, bus in enumerate(machine.buses)),
    ]
    return [
        "-machine", "q35,sata=off,smbus=off,i8042=off", "-m", "3G",
        # Without RDRAND, the first program that wants a random number spins for seconds.
        "-cpu", "Nehalem,+rdrand",
        "-icount", "shift=0,sleep=off", "-acpitable", "file=machine.aml",
        "-smbios", option("type=1", manufacturer=machine.sys_vendor, product=machine.product_name,
                          version=machine.product_version, sku=machine.product_sku),
        "-smbios", option("type=2", manufacturer=machine.sys_vendor, product=machine.board_name),
        *(word for device in devices for word in ("-device", device)),
    ]


def connections(job: Job, ports: dict[str, socket.socket], log: Path) -> list[str]:
    words = ["-chardev", option("file", id="console", path=log, append="on"),
             "-serial", "chardev:console", "-device", "virtio-serial-pci,addr=0x10,max_ports=8"]
    for name, port in ports.items():
        words += ["-chardev", option("socket", id=name, fd=port.fileno())]
        if name != "board":
            words += ["-device", option("virtserialport", chardev=name, name=name)]

    shares = {"root": Path("/"), **{f"share{i}": path for i, path in enumerate(job.writable)}}
    for tag, path in shares.items():
        words += ["-fsdev", option("local", id=tag, path=path, security_model="none",
                                   multidevs="remap", readonly="on" if tag == "root" else "off"),
                  "-device", option("virtio-9p-pci", fsdev=tag, mount_tag=tag)]
    return words


def start(rig: Rig, machine: Machine, job: Job, ports: dict[str, socket.socket], work: Path,
          records: Records) -> subprocess.Popen[bytes]:
    (work / "machine.asl").write_text(acpi.table(machine))
    run("iasl", "machine.asl", cwd=work)
    initramfs.write(work / "initramfs.cpio", job, machine, rig.kernel, rig.firmware)

    # LD_PRELOAD has no way to quote its separators, so the libraries go by links.
    (work / "board.so").symlink_to(rig.board)
    (work / "devices.so").symlink_to(rig.devices)
    with open(work / "qemu.log", "wb") as messages:
        return subprocess.Popen(
            [tool("setpriv"), "--pdeathsig", "KILL", "env", "LD_PRELOAD=./board.so:./devices.so",
             tool("qemu-system-x86_64"), "-nodefaults", "-no-user-config", "-no-reboot",
             "-display", "none", "-nic", "none", "-kernel", rig.kernel.image,
             "-initrd", "initramfs.cpio", "-append", " ".join(KERNEL_ARGUMENTS),
             *hardware(machine, rig, records), *connections(job, ports, records.log)],
            cwd=work, stdin=subprocess.DEVNULL, stdout=messages, stderr=messages,
            pass_fds=[port.fileno() for port in ports.values()], start_new_session=True)


def wait_for_end(outputs: list[Future[int | None]], signal_port: socket.socket) -> int | None:
    """A signal is passed on to a command that has started, since to kill QEMU cuts the power."""
    try:
        finished, _ = wait(outputs, return_when=FIRST_EXCEPTION)
    except Terminated as termination:
        if select.select([signal_port], [], [], 0)[0]:
            number = cast(int, termination.code) - 128
            with suppress(OSError):
                signal_port.sendall(b"%d\n" % number)
            wait(outputs, STOP_S, FIRST_EXCEPTION)
        raise
    return [output.result() for output in finished][0]


def run_job(rig: Rig, machine: Machine, job: Job, work: Path, records: Records) -> int | None:
    """Returns the command's exit status, or None if the kernel died first."""
    ours, theirs = {}, {}
    for name in "stdin", "stdout", "stderr", "signal":
        ours[name], theirs[name] = socket.socketpair()
    theirs["control"], theirs["board"] = socket.socketpair()

    with start(rig, machine, job, theirs, work, records) as qemu, ThreadPoolExecutor() as pool:
        try:
            for port in theirs.values():
                port.close()
            threading.Thread(target=streams.carry_input, args=[ours["stdin"]], daemon=True).start()
            outputs = [pool.submit(streams.carry_output, ours[name], fd, job.end_mark)
                       for name, fd in [("stdout", 1), ("stderr", 2)]]
            status = wait_for_end(outputs, ours["signal"])
            if status is None and qemu.wait():
                said = (work / "qemu.log").read_text(errors="replace").strip()
                raise Failure(f"QEMU ended with status {qemu.returncode}: {said}")
            return status
        finally:
            qemu.kill()
