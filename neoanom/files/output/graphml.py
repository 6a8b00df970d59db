"""Writing GraphML, as Gephi, yEd, Cytoscape and NetworkX read it. Rows are streamed, not held as a tree."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from neoanom.files.output.atomic import replacing
from neoanom.files.output.tables import LIST_GLUE

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TYPES = {"i": "long", "u": "long", "f": "double"}
_START = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'


def write_graphml(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> None:
    """Write a directed graph. `nodes` has an `account`, and `edges` a `source` and a `target`.

    Their other columns become attributes, except where a value is missing.
    """
    parts = {"node": (nodes, {"account": "id"}), "edge": (edges, {"source": "source", "target": "target"})}
    with replacing(path) as file:
        file.write(_START.encode())
        for tag, (frame, own) in parts.items():
            for name in frame.columns.drop(list(own)):
                kind = _TYPES.get(frame[name].dtype.kind, "string")
                file.write(
                    f'<key id="{tag}_{name}" for="{tag}" attr.name="{name}" attr.type="{kind}"/>\n'.encode()
                )
        file.write(b'<graph edgedefault="directed">\n')
        for tag, (frame, own) in parts.items():
            file.writelines(line.encode() for line in _elements(tag, frame, own))
        file.write(b"</graph>\n</graphml>\n")


def _elements(tag: str, frame: pd.DataFrame, own: dict[str, str]) -> Iterator[str]:
    for values in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
        row = dict(zip(frame.columns, values, strict=True))
        ends = " ".join(f"{attribute}={quoteattr(_text(row.pop(name)))}" for name, attribute in own.items())
        data = "".join(
            f'<data key="{tag}_{name}">{escape(_text(value), {chr(13): "&#13;"})}</data>'
            for name, value in row.items()
            if value not in (None, [])
        )
        yield f"<{tag} {ends}>{data}</{tag}>\n"


def _text(value: Any) -> str:
    """XML has no way to write most control characters, so those are spelled out."""
    text = LIST_GLUE.join(map(str, value)) if isinstance(value, list) else str(value)
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
