"""Write a graph as GraphML, which Gephi, yEd, Cytoscape and NetworkX read, one element at a time."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import pandas as pd

from neoanom.files.output.atomic import open_atomically
from neoanom.files.output.tables import LIST_SEPARATOR

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
"""The characters that XML 1.0 does not allow."""
_TYPES = {"i": "long", "u": "long", "f": "double"}
"""The GraphML type for each kind of NumPy dtype. Any other kind is written as a string."""
_START = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'


def write_graphml(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> None:
    """Write a directed graph. `nodes` has an `account`, and `edges` a `source` and a `target`.

    Their other columns become attributes, except where a value is missing.
    """
    parts = {"node": (nodes, {"account": "id"}), "edge": (edges, {"source": "source", "target": "target"})}
    with open_atomically(path) as file:
        file.write(_START.encode())
        for tag, (frame, identifying) in parts.items():
            for name in frame.columns.drop(list(identifying)):
                kind = _TYPES.get(frame[name].dtype.kind, "string")
                file.write(
                    f'<key id="{tag}_{name}" for="{tag}" attr.name="{name}" attr.type="{kind}"/>\n'.encode()
                )
        file.write(b'<graph edgedefault="directed">\n')
        for tag, (frame, identifying) in parts.items():
            file.writelines(line.encode() for line in _elements(tag, frame, identifying))
        file.write(b"</graph>\n</graphml>\n")


def _elements(tag: str, frame: pd.DataFrame, identifying: dict[str, str]) -> Iterator[str]:
    """Yield a <node> or <edge> element for each row.

    `identifying` maps the columns that become XML attributes to their names. The others become <data>.
    """
    for values in frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None):
        row = dict(zip(frame.columns, values, strict=True))
        ends = " ".join(
            f"{attribute}={quoteattr(_text(row.pop(name)))}" for name, attribute in identifying.items()
        )
        data = "".join(
            f'<data key="{tag}_{name}">{escape(_text(value), {chr(13): "&#13;"})}</data>'
            for name, value in row.items()
            if value not in (None, [])
        )
        yield f"<{tag} {ends}>{data}</{tag}>\n"


def _text(value: Any) -> str:
    """A value as text. Characters that XML does not allow are written as Python escapes."""
    text = LIST_SEPARATOR.join(map(str, value)) if isinstance(value, list) else str(value)
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)
