#!/usr/bin/python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Turns a Haar cascade of OpenCV's into the tables of cascade.h, and extracts its notice.

Usage: make_cascade.py CASCADE.xml TABLES.c NOTICE
"""

import sys
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

WINDOW = 20
VOTE = 256


def words(element: Element, path: str = ".") -> list[str]:
    return element.findtext(path, "").split()


def each(number: float) -> str:
    """A number for each lane, held to 16 bits.

    That lowers three thresholds of the usual cascade to 0.5, which is still far beyond a face.
    """
    return f"CASCADE_EACH({max(-0x8000, min(round(number), 0x7fff))})"


def rect_source(rect: list[str], sign: int) -> str:
    """A rectangle that runs from right to left has a negative sum."""
    x, y, width, height = map(int, rect[:4])
    return f"CASCADE_RECT({x if sign > 0 else x + width}, {y}, {sign * width}, {height})"


def feature_source(feature: Element, threshold: str, sign: int) -> str:
    whole, *parts = (words(rect) for rect in feature.findall("rects/_"))
    weights = {float(part[4]) for part in parts}
    if (float(whole[4]) != -1 or weights not in ({2}, {3}) or len(parts) > 2
            or words(feature, "tilted") == ["1"]):
        raise ValueError("a feature is not an upright rectangle with one or two parts")
    first, *rest = (rect_source(rect, sign) for rect in (whole, *parts))
    return (f"{{ {each(weights.pop())}, {each(sign * float(threshold) * 0x10000)}, "
            f"{first}, {{ {', '.join(rest)} }} }}")


def tree_source(tree: Element, features: list[Element]) -> tuple[str, float]:
    """Also returns the first node's leaf, from which the tree's votes are counted.

    A node is: where to go if below, where if not, a feature and a threshold. 1 leads to the second
    node, and 0, -1 and -2 to the leaves.
    """
    numbers = words(tree, "internalNodes")
    leaves = [float(leaf) * VOTE for leaf in words(tree, "leafValues")]
    if len(numbers) != 8:
        raise ValueError("a tree does not have two nodes")
    first, second = numbers[:4], numbers[4:]

    sign = 1 if first[1] == "1" else -1
    base = leaves[-int(first[0 if sign > 0 else 1])]
    below, above = (round(leaves[-int(branch)] - base) for branch in second[:2])
    return (f"\t{{ {feature_source(features[int(first[2])], first[3], sign)}, "
            f"{feature_source(features[int(second[2])], second[3], 1)}, "
            f"{each(below)}, {each(above - below)} }},"), base


def tables_source(cascade: Element) -> list[str]:
    if words(cascade, "featureType") != ["HAAR"] or any(
            words(cascade, side) != [str(WINDOW)] for side in ("width", "height")):
        raise ValueError(f"it is not a Haar cascade of {WINDOW}x{WINDOW} pixels")
    features = cascade.findall("features/_")
    trees, stages = [], []
    for stage in cascade.findall("stages/_"):
        sources = [tree_source(tree, features) for tree in stage.findall("weakClassifiers/_")]
        threshold = float(words(stage, "stageThreshold")[0]) * VOTE
        trees += [source for source, _ in sources]
        stages.append(
            f"\t{{ {len(sources)}, {round(threshold - sum(base for _, base in sources))} }},")
    return ["const struct cascade_tree cascade_trees[] = {", *trees, "};",
            "const struct cascade_stage cascade_stages[] = {", *stages, "};",
            f"const unsigned int cascade_stage_count = {len(stages)};"]


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    source, tables, notice_file = map(Path, sys.argv[1:])
    try:
        text = source.read_text(encoding="utf-8")
        notice = text.partition("<!--")[2].partition("-->")[0].strip("\n")
        cascade = ElementTree.fromstring(text).find("cascade")
        if cascade is None or not notice:
            raise ValueError("it lacks a cascade, or the notice that must go with it")
        lines = tables_source(cascade)
    except (OSError, ValueError, IndexError, ElementTree.ParseError) as error:
        sys.exit(f"cannot use {source} as the face detector's data: {error}")

    heading = f"The face detector's tables are made from OpenCV's {source.name}:\n\n{notice}\n"
    notice_file.write_text(heading, encoding="utf-8")
    tables.write_text("\n".join([f"/*\n{heading}*/", '#include "algorithms/face/cascade.h"', *lines,
                                 ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
