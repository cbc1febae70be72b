# SPDX-License-Identifier: LGPL-2.1-or-later
"""Errors, and calls back to the ipu3cam command."""

import os
import re
import subprocess
from typing import Optional


class TuneError(Exception):
    """The run cannot go on."""


class Refusal(TuneError):
    """A shot cannot be used. The text says why, and how to take a better one."""


def ipu3cam(*arguments: object, environment: Optional[dict[str, str]] = None) -> str:
    """Returns the standard output. The environment is added to ours."""
    command = [os.environ.get("IPU3CAM_COMMAND", "ipu3cam"), *map(str, arguments)]
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                            errors="surrogateescape", env={**os.environ, **(environment or {})})
    if result.returncode:
        cause = re.sub(r"(?m)^ipu3cam \w+: |^Try 'ipu3cam .*", "", result.stderr).strip()
        raise TuneError(cause or f"ipu3cam {arguments[0]} ended with status {result.returncode}")
    return result.stdout
