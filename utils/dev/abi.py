# SPDX-License-Identifier: LGPL-2.1-or-later
"""Checks that a library and its headers keep every promise in a baseline.

The baseline is a list of facts, one a line: the soname, and each symbol's version and type,
structure's size, member's offset and type, enumerator and numeric macro. New facts are welcome.
An old one may not change, except that a structure which begins with struct_size may grow, and
that members named "reserved" promise nothing but their room.

abidiff knows neither exception, and does not see enumerations that travel as int32_t. So the
facts are what abidw finds in a probe, which is compiled from all the headers.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

PREFIX = "ipu3cam_"
HEADING = "# The released ABI. Written by utils/dev/check-abi --update.\n"
GROWING_SIZE = "least size"

Facts = dict[str, str]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


class Types:
    """The types in abidw's description of the probe."""

    def __init__(self, corpus: Element) -> None:
        self.by_id = {node.attrib["id"]: node for node in corpus.iter() if "id" in node.attrib}

    def spell(self, user: Element) -> str:
        """The type that a node refers to, without typedefs and qualifiers, which change no call."""
        node = self.by_id[user.attrib["type-id"]]
        if node.tag in ("typedef-decl", "qualified-type-def"):
            return self.spell(node)
        if node.tag == "pointer-type-def":
            return self.spell(node) + "*"
        if node.tag == "array-type-def":
            return self.spell(node) + "".join(f"[{part.get('length')}]" for part in node)
        if node.tag == "function-type":
            *parameters, result = (self.spell(part) if "type-id" in part.attrib else "..."
                                   for part in node)
            return f"{result}({', '.join(parameters)})"
        if node.tag == "type-decl":
            # Compilers and versions of abidw order the words of "long unsigned int" differently.
            return " ".join(sorted(node.attrib["name"].split(), reverse=True))
        return node.attrib["name"]


def structure_facts(structure: Element, types: Types) -> Iterator[tuple[str, str]]:
    name = structure.attrib["name"]
    members = [(member[0], int(member.get("layout-offset-in-bits", 0)) // 8)
               for member in structure.findall("data-member")]
    grows = members[0][0].get("name") == "struct_size"

    size = int(structure.attrib["size-in-bits"]) // 8
    yield f"{name} {GROWING_SIZE if grows else 'size'}", str(size)
    for member, offset in members:
        if not member.attrib["name"].startswith("reserved"):
            yield f"{name}.{member.get('name')}", f"{types.spell(member)} at {offset}"


def type_facts(corpus: Element, versions: Facts) -> Iterator[tuple[str, str]]:
    types = Types(corpus)
    for node in corpus.iter():
        name = node.get("name", "")
        if node.tag == "var-decl" and name.startswith("probe_"):
            symbol = name.removeprefix("probe_")
            yield f"{symbol}@{versions[symbol]}", types.spell(node).removesuffix("*")
        elif node.tag == "enumerator" and name.startswith(PREFIX.upper()):
            yield name, node.attrib["value"]
        elif node.tag in ("class-decl", "union-decl") and name.startswith(PREFIX) and len(node):
            yield from structure_facts(node, types)


def gather_facts(library: Path, headers: Path) -> Facts:
    exported = ElementTree.fromstring(output_of("abidw", "--drop-undefined-syms", library))
    versions = {symbol.attrib["name"]: symbol.get("version", "")
                for symbol in exported.iter("elf-symbol") if symbol.get("is-defined") == "yes"}

    with tempfile.TemporaryDirectory() as folder:
        source, probe = Path(folder, "probe.c"), Path(folder, "probe.so")
        source.write_text(
            "".join(f"#include <{headers.name}/{path.name}>\n" for path in headers.glob("*.h"))
            + "".join(f"__typeof__({symbol}) *probe_{symbol};\n" for symbol in versions))
        compiler: list[str | Path] = [*os.environ.get("CC", "cc").split(), "-I", headers.parent]

        output_of(*compiler, "-g", "-fno-eliminate-unused-debug-types", "-shared", "-fPIC",
                  source, "-o", probe)
        corpus = ElementTree.fromstring(output_of("abidw", "--load-all-types", probe))
        macros = output_of(*compiler, "-E", "-dM", source)

    return {"soname": exported.get("soname", ""),
            **dict(re.findall(rf"^#define ({PREFIX.upper()}\w+) (\d\w*)$", macros, re.M)),
            **dict(type_facts(corpus, versions))}


def broken_promises(released: Facts, present: Facts) -> Iterator[str]:
    for subject, was in released.items():
        now = present.get(subject)
        if now is None:
            yield f"{subject} has gone"
        elif int(now) < int(was) if subject.endswith(GROWING_SIZE) else now != was:
            yield f"{subject} was {was}, and is now {now}"


def read_baseline(path: Path) -> Facts:
    return dict(re.findall(r"^([^#].*?) = (.*)$", path.read_text(), re.M))


def write_baseline(path: Path, facts: Facts) -> None:
    temporary = path.with_suffix(".tmp")
    temporary.write_text(HEADING + "".join(f"{key} = {facts[key]}\n" for key in sorted(facts)))
    temporary.replace(path)


def main() -> int:
    parser = argparse.ArgumentParser(prog="check-abi", description=__doc__)
    for name in ("--library", "--headers", "--baseline"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--update", action="store_true", help="make the present ABI the baseline")
    options = parser.parse_args()

    try:
        present = gather_facts(options.library, options.headers)
        if options.update:
            write_baseline(options.baseline, present)
        released = read_baseline(options.baseline)
    except (OSError, subprocess.CalledProcessError) as error:
        print(f"check-abi: {error}", file=sys.stderr)
        return 2

    problems = list(broken_promises(released, present))
    for problem in problems:
        print(f"check-abi: {problem}", file=sys.stderr)
    if problems:
        return 1

    added = len(present.keys() - released.keys())
    print(f"The ABI keeps all {len(released)} released facts"
          + (f", and adds {added}; record them with --update." if added else "."))
    return 0


if __name__ == "__main__":
    sys.exit(main())
