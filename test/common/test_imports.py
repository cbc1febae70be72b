# SPDX-License-Identifier: LGPL-2.1-or-later
"""The library runs in other people's processes, some of them privileged."""

from rig import BUILD, run


def test_the_library_cannot_end_its_host_or_trust_a_privileged_hosts_environment():
    listing = run("nm", "-D", "--undefined-only", BUILD / "src/pipeline/ipu3/libipu3cam.so").stdout
    imports = {line.split()[-1].split("@")[0] for line in listing.splitlines()}

    assert "secure_getenv" in imports
    assert not imports & {"getenv", "environ", "exit", "_exit", "abort", "__assert_fail"}
