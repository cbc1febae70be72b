# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: run_as_unit.py UNIT [NAME=VALUE]... [-- COMMAND...]

Becomes a systemd user service's program, or the command, under the unit's system-call filter and
restrictions, as systemd.exec(5) describes them. It needs no running systemd.
"""

import errno
import mmap
import os
import subprocess
import sys
from pathlib import Path

from seccomp import (ALLOW, ERRNO, KILL_PROCESS, MASKED_EQ, NE, Arch, Arg, SyscallFilter,
                     resolve_syscall)

NAMESPACE_FLAGS = [1 << bit for bit in (17, 25, 26, 27, 28, 29, 30)]
SHM_EXEC = 0o100000


def system_call_groups():
    groups = {}
    listing = subprocess.check_output(["systemd-analyze", "syscall-filter", "--no-pager"],
                                      text=True, stderr=subprocess.DEVNULL)
    for line in listing.splitlines():
        if line.startswith("@"):
            members = groups.setdefault(line.strip(), [])
        elif not line.strip():
            members = []
        elif "#" not in line:
            members.append(line.strip())
    return groups


def expand(names, groups):
    return {call for name in names
            for call in (expand(groups[name], groups) if name in groups else [name])}


def allow_only(names):
    """Also sets NoNewPrivileges, and admits only the native architecture."""
    allowed = SyscallFilter(KILL_PROCESS)
    for call in expand(["@default", *names], system_call_groups()):
        if resolve_syscall(Arch.NATIVE, call) >= 0:
            allowed.add_rule(ALLOW, call)
    return allowed


def refusals(unit):
    refused = SyscallFilter(ALLOW)

    def refuse(call, argument, bits):
        refused.add_rule(ERRNO(errno.EPERM), call, Arg(argument, MASKED_EQ, bits, bits))

    if unit.get("MemoryDenyWriteExecute") == "yes":
        refuse("mmap", 2, mmap.PROT_WRITE | mmap.PROT_EXEC)
        refuse("mprotect", 2, mmap.PROT_EXEC)
        refuse("pkey_mprotect", 2, mmap.PROT_EXEC)
        refuse("shmat", 2, SHM_EXEC)
    if unit.get("RestrictNamespaces") == "yes":
        refused.add_rule(ERRNO(errno.ENOSYS), "clone3")
        refused.add_rule(ERRNO(errno.EPERM), "setns")
        for flag in NAMESPACE_FLAGS:
            refuse("unshare", 0, flag)
            refuse("clone", 0, flag)
    if unit.get("LockPersonality") == "yes":
        refused.add_rule(ERRNO(errno.EPERM), "personality", Arg(0, NE, 0))
    return refused


def main(name, *words):
    text = Path(f"/usr/lib/systemd/user/{name}.service").read_text()
    unit = dict(line.split("=", 1) for line in text.splitlines() if "=" in line)
    split = words.index("--") if "--" in words else len(words)
    command = words[split + 1:] or unit["ExecStart"].split()
    filters = [refusals(unit), allow_only(unit["SystemCallFilter"].split())]

    # The virtual IPU3 is preloaded too, and has to stay.
    for variable, value in (word.split("=", 1) for word in words[:split]):
        os.environ[variable] = ":".join(filter(None, [os.environ.get(variable), value]))

    for system_call_filter in filters:
        system_call_filter.load()
    os.execvp(command[0], command)


main(*sys.argv[1:])
