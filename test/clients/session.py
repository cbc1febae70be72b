# SPDX-License-Identifier: LGPL-2.1-or-later
"""A private desktop session: its own folders, D-Bus, X server, PipeWire and portal."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dbus

from rig import IPU3CAM, program, sim

DEADLINE_S = 300
UNITS = ["pipewire", "wireplumber"]
PORTAL = "org.freedesktop.portal.Desktop"
STORE = "org.freedesktop.impl.portal.PermissionStore"

# Nothing is started on demand, so the session holds only what the test starts.
BUS_CONFIG = """<busconfig><type>session</type><listen>{address}</listen>
<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>
</policy></busconfig>"""


def wait_for(condition, what):
    deadline = time.monotonic() + DEADLINE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def drop_in_environment(path):
    """The assignments of a drop-in, unquoted as systemd would."""
    return [re.sub(r"\\x(..)", lambda code: chr(int(code[1], 16)), text).replace("%%", "%")
            for text in re.findall(r'^Environment="(.*)"$', path.read_text(), re.MULTILINE)]


class Session:
    def __init__(self):
        # Not pytest's folder, whose path can be too long for a socket. A browser's children may
        # still write to it as it is removed.
        self._folder = tempfile.TemporaryDirectory(prefix="ipu3cam-", ignore_cleanup_errors=True)
        self.home = Path(self._folder.name)
        self.processes = {}
        self.env = {
            "PATH": os.environ["PATH"], "HOME": str(self.home), "XDG_RUNTIME_DIR": str(self.home),
            "XDG_CURRENT_DESKTOP": "GNOME", "GSETTINGS_BACKEND": "memory", "GIO_USE_VFS": "local",
            "NO_AT_BRIDGE": "1", "LIBCAMERA_LOG_NO_COLOR": "1", "PYTHONDONTWRITEBYTECODE": "1",
            "DBUS_SESSION_BUS_ADDRESS": f"unix:path={self.home}/bus",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.home}/no-system-bus",
        }

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for name in reversed(list(self.processes)):
            self.stop(name)
        for log in self.home.glob("*.log"):
            print(f"--- {log.name}\n{self.log(log.stem)[-3000:]}")
        self._folder.cleanup()

    def start(self, name, *command, **options):
        with open(self.home / f"{name}.log", "w") as log:
            self.processes[name] = subprocess.Popen(
                [str(word) for word in command], env=self.env, stdin=subprocess.DEVNULL,
                stdout=log, stderr=log, start_new_session=True, **options)

    def stop(self, name):
        process = self.processes.pop(name)
        process.terminate()
        try:
            return process.wait(DEADLINE_S)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return process.wait()

    def log(self, name):
        return (self.home / f"{name}.log").read_text(errors="replace")

    def run(self, *command, **options):
        result = subprocess.run([str(word) for word in command], env=self.env, text=True,
                                capture_output=True, timeout=DEADLINE_S, **options)
        assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
        return result.stdout

    def wait_for(self, condition, what):
        def alive_and_ready():
            self.assert_all_running()
            return condition()
        return wait_for(alive_and_ready, what)

    def assert_all_running(self, but=None):
        ended = {name: process.returncode for name, process in self.processes.items()
                 if name != but and process.poll() is not None}
        assert not ended, f"these have ended: {ended}"

    def start_x(self):
        reader, writer = os.pipe()
        self.start("x", "Xvfb", "-displayfd", writer, "-screen", "0", "1024x900x24",
                   "-nolisten", "tcp", "-noreset", pass_fds=[writer])
        os.close(writer)
        with open(reader) as display:
            self.env["DISPLAY"] = f":{int(display.readline())}"

    def start_bus(self):
        address = self.env["DBUS_SESSION_BUS_ADDRESS"]
        (self.home / "bus.conf").write_text(BUS_CONFIG.format(address=address))
        self.start("bus", "dbus-daemon", "--nofork", "--print-address",
                   f"--config-file={self.home}/bus.conf")
        self.wait_for(lambda: "guid=" in self.log("bus"), "D-Bus")
        self.bus = dbus.bus.BusConnection(address)
        self.bus.set_exit_on_disconnect(False)

    def start_service(self, name, bus_name):
        self.start(name, program(f"/usr/libexec/{name}", f"/usr/lib/{name}"))
        self.wait_for(lambda: self.bus.name_has_owner(bus_name), bus_name)

    def enable(self):
        """Runs ipu3cam enable, and returns what systemd would add to each unit's environment."""
        self.run(IPU3CAM, "enable")
        units = self.home / ".config/systemd/user"
        return {unit: drop_in_environment(units / f"{unit}.service.d/ipu3cam.conf")
                for unit in UNITS}

    def start_pipewire(self, environments, *sim_options):
        """Runs both daemons on one virtual IPU3, confined as their units are."""
        def service(unit):
            words = [sys.executable, str(Path(__file__).with_name("run_as_unit.py")), unit]
            return f"{shlex.join(words + environments[unit])} 2>$HOME/{unit}.log &"

        os.mkfifo(self.home / "faults")

        # A recent pipewiresrc waits for each timestamp, and the stepped clock runs far ahead.
        if self.pipewire_version() >= (1, 0):
            sim_options += ("--clock", "real")

        # The shell ends, and with it the virtual IPU3, as soon as either daemon does.
        self.start("daemons", *sim(*sim_options), "bash", "-c", f"""
            trap 'kill $(jobs -p); wait; exit 0' TERM
            while read -r line; do
                echo "$line" >/dev/ipu3cam-sim/control; cat /dev/ipu3cam-sim/status
            done <>$HOME/faults >$HOME/statuses &
            {service("pipewire")}
            echo $! >$HOME/pipewire.pid
            until [ -S $XDG_RUNTIME_DIR/pipewire-0 ]; do sleep 0.05; done
            {service("wireplumber")}
            echo $! >$HOME/wireplumber.pid
            wait -n; tail $HOME/*.log; kill $(jobs -p); exit 1""")
        self.wait_for((self.home / "wireplumber.log").exists, "PipeWire")

    def pipewire_version(self):
        version = re.search(r"(\d+)\.(\d+)", self.run("pipewire", "--version"))
        return int(version[1]), int(version[2])

    def camera_log(self):
        """The camera runs in PipeWire or, from version 0.5, in WirePlumber."""
        return "".join(self.log(unit) for unit in UNITS)

    def start_portal(self):
        """The camera portal, with the user's consent already given."""
        self.start_x()
        self.start_service("xdg-permission-store", STORE)
        self.bus.call_blocking(STORE, "/" + STORE.replace(".", "/"), STORE, "SetPermission",
                               "sbssas", ("devices", True, "camera", "", ["yes"]),
                               timeout=DEADLINE_S)
        self.start_service("xdg-desktop-portal-gtk", "org.freedesktop.impl.portal.desktop.gtk")
        self.start_service("xdg-desktop-portal", PORTAL)

    def inject(self, fault):
        """Returns once the virtual IPU3 has taken the fault."""
        statuses = self.home / "statuses"
        before = statuses.stat().st_size
        (self.home / "faults").write_text(f"fault {fault}\n")
        self.wait_for(lambda: statuses.stat().st_size > before, fault)

    def assert_clean_end(self):
        self.assert_all_running()
        assert self.stop("daemons") == 0, "the virtual IPU3 reported a violation"

    def objects(self, kind):
        # Objects that change during the dump follow it in further arrays.
        dump, _ = json.JSONDecoder().raw_decode(self.run("pw-dump", "--no-colors"))
        return [item for item in dump if item.get("type") == f"PipeWire:Interface:{kind}"]

    def camera_nodes(self):
        return [node for node in self.objects("Node")
                if "api.libcamera.path" in node["info"]["props"]]

    def wait_for_cameras(self, *wanted):
        """Returns the nodes by camera id once these are among them, or any if none is named."""
        def cameras():
            found = {node["info"]["props"]["api.libcamera.path"]: node
                     for node in self.camera_nodes() if "EnumFormat" in node["info"]["params"]}
            return found if found.keys() >= set(wanted) else None
        return self.wait_for(cameras, f"the cameras {wanted}")

    def last_frame(self, camera, width, height, count, *source_options, **options):
        """The last of some frames that a client takes from a camera's node."""
        path = self.home / "frame"
        path.unlink(missing_ok=True)
        self.run("gst-launch-1.0", "pipewiresrc", *source_options, f"path={camera['id']}",
                 f"num-buffers={count}", "!", f"video/x-raw,width={width},height={height}", "!",
                 "multifilesink", "sync=false", f"location={path}", **options)
        return path.read_bytes()
