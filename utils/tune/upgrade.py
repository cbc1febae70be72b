# SPDX-License-Identifier: LGPL-2.1-or-later
"""Rewrites a tuning of an older version, before new figures are merged into it.

Version 1 took the ov5693's gain for a sixteenth of what it is. The IPA converts the same figures
when it reads such a file, in tuning_upgrade.c.
"""

from typing import Iterator, Optional

import yaml  # type: ignore[import]

from .details import OV5693_GAIN_ERROR
from .document import Document, scalar_text

# A "*" is every member of a mapping or a list, and a number is one item of a list.
FIGURES_BY_GAIN = (
    "black_level.*.*.gain", "exposure.modes.*.*.gain", "exposure.max_analogue_gain",
    "exposure.start_us", "lux.lux_seconds", "shading.strength.*.0", "colour_matrix.saturation.*.0",
    "metering.target.*.0", "denoise.temporal.*.0", "denoise.chroma.*.0", "sharpen.strength.*.0")


def scalars_at(node: yaml.Node, path: list[str]) -> Iterator[yaml.ScalarNode]:
    if isinstance(node, yaml.ScalarNode):
        if not path:
            yield node
    elif path:
        members = ([(key.value, value) for key, value in node.value]
                   if isinstance(node, yaml.MappingNode) else enumerate(node.value))
        for name, member in members:
            if path[0] in ("*", str(name)):
                yield from scalars_at(member, path[1:])


def upgraded(document: Document, sensor: Optional[str]) -> Document:
    """Only numbers change, so the layout and the comments stay."""
    if sensor != "ov5693" or float(document.data["version"]) != 1:
        return document

    numbers = {node: f"{float(scalar_text(node)) * OV5693_GAIN_ERROR:.6g}"
               for path in FIGURES_BY_GAIN
               for node in scalars_at(document.root, path.split(".")) if node.value}
    numbers |= dict.fromkeys(scalars_at(document.root, ["version"]), "2")

    text = document.text
    for node in sorted(numbers, key=lambda node: -node.start_mark.index):
        # A node's span begins with its anchor, if it has one.
        start = max(start for start, end in document.tokens if end == node.end_mark.index)
        text = text[:start] + numbers[node] + text[node.end_mark.index:]
    return Document(text)
