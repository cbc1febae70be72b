# SPDX-License-Identifier: LGPL-2.1-or-later
"""Changes one key of a YAML text, and leaves the rest as its author wrote it."""

import json
import re
import textwrap
from dataclasses import dataclass, field
from typing import Any, Iterator, Optional

import yaml  # type: ignore[import]

from .command import TuneError

# The C loader is the IPA's own parser.
BASE_LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
WIDTH = 100

# The comments that we write. Unlike all others, they go when their entry goes.
ESTIMATED = "# estimated"
MEASURED = "# measured by ipu3cam tune"

Span = tuple[int, int]


def scalar_text(node: yaml.ScalarNode) -> str:
    """The IPA takes hexadecimal numbers, and float() does not."""
    return str(int(node.value, 16)) if re.fullmatch("0[xX][0-9a-fA-F]+", node.value) else node.value


class Loader(BASE_LOADER):
    """Every scalar stays a string."""

    def construct_scalar(self, node: yaml.ScalarNode) -> str:
        return scalar_text(node)


@dataclass
class Entry:
    """An item of a list, with its comments."""

    value: Any
    beside: str = ""
    above: list[str] = field(default_factory=list)

    def remarks(self) -> list[str]:
        return [text for text in [*self.above, self.beside]
                if text not in ("", ESTIMATED, MEASURED)]


def decode(data: bytes) -> str:
    """Takes what the IPA takes. Bytes of a legacy code page survive a trip through encode()."""
    encoding = json.detect_encoding(data)
    text = data.decode(encoding, "surrogateescape" if "utf-8" in encoding else "replace")
    text = text.replace("\ufeff", "").replace("\xa0", " ").removesuffix("\x1a")
    return re.sub(r"\r\n?", "\n", text).removesuffix("\n") + "\n"


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def as_loaded(value: Any) -> Any:
    """What the loader will give for a value once it is written."""
    if isinstance(value, Entry):
        return as_loaded(value.value)
    if isinstance(value, dict):
        return {key: as_loaded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_loaded(item) for item in value]
    return value if isinstance(value, str) else f"{value:g}"


def inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{inline(key)}: {inline(value[key])}" for key in value) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return value if re.fullmatch(r"-?[\w.+~][\w.+-]*|", value) else json.dumps(value)


def indented(lines: list[str], columns: int = 2) -> list[str]:
    return [" " * columns + line for line in lines]


def render_entry(entry: Entry) -> list[str]:
    value = as_loaded(entry)
    lines = [inline(value)]
    if isinstance(value, dict) and (len(lines[0]) > WIDTH - 40 or "matrix" in value):
        lines = [line for key in value for line in render_pair(key, value[key])]
    elif isinstance(value, list) and len(lines[0]) > WIDTH and '"' not in lines[0]:
        lines = textwrap.wrap(lines[0], WIDTH - 10, subsequent_indent=" ", break_on_hyphens=False)
    return [*entry.above, f"- {lines[0]}  {entry.beside}".rstrip(), *indented(lines[1:])]


def render_pair(key: str, value: Any) -> list[str]:
    if isinstance(value, dict) and value:
        lines = [line for name in value for line in render_pair(name, value[name])]
    elif isinstance(value, list) and value and isinstance(value[0], (Entry, dict, list)):
        lines = [line for item in value
                 for line in render_entry(item if isinstance(item, Entry) else Entry(item))]
    else:
        return [f"{inline(key)}: {inline(as_loaded(value))}".rstrip()]
    return [f"{inline(key)}:", *indented(lines)]


def mapping(value: Any) -> dict[str, Any]:
    """An empty section loads as a string."""
    return value if isinstance(value, dict) else {}


class Document:
    def __init__(self, text: str) -> None:
        self.text = text
        # Of the same length, so that the parser's positions hold for the text too.
        clean = re.sub("[\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)
        try:
            self.root = yaml.compose(clean, Loader)
            self.data = mapping(yaml.load(clean, Loader))
            self.tokens = [(token.start_mark.index, token.end_mark.index)
                           for token in yaml.scan(clean, Loader)
                           if token.end_mark.index > token.start_mark.index]
        except yaml.YAMLError as error:
            raise TuneError(f"cannot read the tuning: {error}") from None

    def comments(self, span: Span) -> list[tuple[int, str]]:
        """With their positions. Between tokens there is nothing else."""
        edges = [0, *(edge for token in self.tokens for edge in token), len(self.text)]
        return [(start + match.start(), match[0].rstrip())
                for start, end in zip(edges[::2], edges[1::2])
                if end > span[0] and start < span[1]
                for match in re.finditer("#.*", self.text[start:end])
                if span[0] <= start + match.start() < span[1]]

    def line_end(self, position: int) -> int:
        return self.text.index("\n", max(position - 1, 0)) + 1

    def end_before(self, limit: int) -> int:
        """The end of the last line with content before a position."""
        return self.line_end(max(end for start, end in self.tokens if start < limit))

    def find(self, parent: Any, name: str) -> tuple[Any, Span]:
        """A key's value, and its lines. For an absent key, the place to add it."""
        pairs = parent.value if isinstance(parent, yaml.MappingNode) else []
        limits = [*(key.start_mark.index for key, _ in pairs[1:]), parent.end_mark.index]
        for (key, value), limit in zip(pairs, limits):
            if key.value == name:
                return value, (key.start_mark.index - key.start_mark.column, self.end_before(limit))
        return None, (self.end_before(limits[-1]),) * 2

    def entries(self, section: str, key: str) -> list[Entry]:
        parent, _ = self.find(self.root, section)
        node, span = self.find(parent, key) if parent else (None, (0, 0))
        if not isinstance(node, yaml.SequenceNode):
            return []

        entries, start = [], self.line_end(span[0] + 1)
        for item, value in zip(node.value, self.data[section][key]):
            first, last = item.start_mark.index, item
            while isinstance(last, yaml.CollectionNode) and last.value and not last.flow_style:
                last = last.value[-1][1] if isinstance(last, yaml.MappingNode) else last.value[-1]
            end = max(start, min(self.line_end(last.end_mark.index), span[1]))
            entry = Entry(value)
            for position, text in self.comments((start, end)):
                if first < position < self.line_end(first + 1):
                    entry.beside = text
                else:
                    entry.above.append(text)
            entries.append(entry)
            start = end
        return entries

    def replace(self, span: Span, lines: list[str], column: int) -> str:
        """Comments that the new lines lack are kept above them."""
        kept = [text for _, text in self.comments(span) if text not in (ESTIMATED, MEASURED)
                and not any(line.endswith(text) for line in lines)]
        middle = "".join(line + "\n" for line in indented([*kept, *lines], column))
        return self.text[:span[0]] + middle + self.text[span[1]:]

    def edits(self, section: str, key: str, data: dict[str, Any]) -> Iterator[str]:
        """The gentlest first. Braces and aliases can force a wider one."""
        parent, span = self.find(self.root, section)
        if isinstance(parent, yaml.MappingNode) and not parent.flow_style:
            yield self.replace(self.find(parent, key)[1], render_pair(key, data[section][key]),
                               parent.start_mark.column)
        if not self.root.flow_style:
            lines = render_pair(section, data[section])
            yield self.replace(span, lines if parent else ["", *lines],
                               self.root.start_mark.column)
        yield self.replace((0, len(self.text)),
                           [line for name in data for line in render_pair(name, data[name])], 0)

    def with_value(self, section: str, key: str, value: Any) -> "Document":
        data = {**self.data, section: {**mapping(self.data.get(section)), key: value}}
        for text in self.edits(section, key, data):
            edited = parse_or_none(text)
            if edited and edited.data == as_loaded(data):
                return edited
        raise TuneError(f"cannot change {section}.{key} without changing more of the tuning")


def parse_or_none(text: str) -> Optional[Document]:
    try:
        return Document(text)
    except TuneError:
        return None
