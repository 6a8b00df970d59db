"""A trained random forest as plain arrays: how it predicts, and how it is saved and loaded.

The file is a zip archive of `model.json` and three little-endian arrays. It holds only data, so loading it
runs no code. docs/training.md describes the format.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neoanom.core.arrays import Floats, Ints, kernel
from neoanom.errors import InputError, NeoanomError
from neoanom.runtime.parallel import Workers

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "neoanom-forest"
"""The name by which `model.json` identifies the file."""
FORMAT_VERSION = 1
"""The version that is written, and the newest that can be read."""
SHIPPED = Path(__file__).with_name("shipped.forest")
"""The forest that comes with neoanom, trained on generated networks as in the paper."""
MAX_NODES = 20_000_000
"""A file that claims more nodes (200 MB of arrays) is refused, so that it cannot exhaust the memory."""
MAX_HEADER_BYTES = 4_000_000
"""The same kind of limit for the unpacked `model.json`."""
LEAF = -1
"""The value of `Forest.column` at a leaf."""

_ARRAY_TYPES = {"column": "<i2", "value": "<f4", "child": "<i4"}
"""The NumPy type of each array in the file."""
_BLOCK_ROWS = 512
"""How many rows descend a tree together. A parallel task takes up to eight such blocks."""


@dataclass(frozen=True, eq=False)
class Forest:
    """Regression trees, each of which answers with a number from 0 to 1.

    The arrays hold the nodes of all trees, one tree after another. From node i a row goes to node `i +
    child[i]` if its input number `column[i]` is at most `value[i]`, and else to the node after that one. At a
    leaf `column[i]` is `LEAF`, and `value[i]` is the tree's answer.
    """

    inputs: tuple[str, ...]
    """The names of the columns that it reads."""
    tree_sizes: tuple[int, ...]
    column: Ints
    value: Floats
    child: Ints
    training: dict[str, Any] = field(default_factory=dict)
    """How it was trained: data, seeds, profile, versions."""
    validation: dict[str, Any] = field(default_factory=dict)
    """Its cross-validated figures."""

    def __post_init__(self) -> None:
        """Refuse trees that could be followed out of the arrays or for ever. `_mean_leaf` checks no index."""
        if not self.inputs or len(set(self.inputs)) < len(self.inputs):
            raise ValueError("its inputs are missing or repeated")
        if not self.tree_sizes or min(self.tree_sizes) < 1:
            raise ValueError("it has no tree, or an empty one")
        if not len(self.column) == len(self.value) == len(self.child) == sum(self.tree_sizes):
            raise ValueError("its arrays do not match its trees")
        if self.column.min() < LEAF or self.column.max() >= len(self.inputs):
            raise ValueError("a node reads an input that is not listed")
        leaf = self.column == LEAF
        nodes_to_tree_end = np.repeat(np.cumsum(self.tree_sizes), self.tree_sizes) - np.arange(len(leaf))
        if np.any(~leaf & ((self.child < 1) | (self.child >= nodes_to_tree_end - 1))):
            raise ValueError("a branch leads backwards or out of its tree")
        if not np.isfinite(self.value).all() or np.any(leaf & ((self.value < 0) | (self.value > 1))):
            raise ValueError("a value is out of range")

    def predict(self, columns: pd.DataFrame, jobs: int | None = 1) -> Floats:
        """The mean answer of the trees for each row. Inputs are picked by name, and others are ignored."""
        if missing := [name for name in self.inputs if name not in columns]:
            raise InputError(
                f"The model reads {len(missing)} column(s) that this run lacks, such as {missing[0]!r}: "
                "train it again with this version of neoanom, on data like this."
            )
        rows = np.array(columns[list(self.inputs)].to_numpy(np.float32), order="C")
        if (blank := np.isnan(rows).any(axis=0)).any():
            raise InputError(
                f"The model reads {self.inputs[int(blank.argmax())]!r}, which has missing values: "
                "score with the profile that the model was trained with."
            )
        roots = np.cumsum((0, *self.tree_sizes[:-1]))
        arrays = [np.array(getattr(self, name), kind[1:]) for name, kind in _ARRAY_TYPES.items()]
        parts = np.array_split(rows, len(rows) // (8 * _BLOCK_ROWS) + 1)
        tasks = [partial(_mean_leaf, part, roots, *arrays) for part in parts]
        return np.concatenate(list(Workers(jobs).run("Forest", tasks)))

    def to_bytes(self) -> bytes:
        """The content of a model file. The same forest gives the same bytes."""
        header = {"format": FORMAT, "format_version": FORMAT_VERSION}
        header |= {name: getattr(self, name) for name in ("inputs", "tree_sizes", "training", "validation")}
        parts = {"model.json": json.dumps(header, indent=1, allow_nan=False).encode()}
        parts |= {name: getattr(self, name).astype(kind).tobytes() for name, kind in _ARRAY_TYPES.items()}
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in parts.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def load_forest(path: str | os.PathLike[str] | None = None) -> Forest:
    """Read and check a model file, or the shipped model if there is no path."""
    if path is None and not SHIPPED.is_file():
        raise NeoanomError("This installation lacks its trained forest: install neoanom again.")
    path = SHIPPED if path is None else path
    try:
        with zipfile.ZipFile(path) as archive:
            return _read(archive, path)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot read the model {path}: {error.strerror}. Check the path.") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"{path} is damaged or is not a neoanom model ({error}): make one with `neoanom train`."
        ) from error


def _read(archive: zipfile.ZipFile, path: str | os.PathLike[str]) -> Forest:
    header = json.loads(_read_member(archive, "model.json", MAX_HEADER_BYTES))
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("it has another format")
    if type(version := header.get("format_version")) is not int or version < 1:
        raise ValueError("it has no format version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"The model {path} has format version {version}, and this neoanom reads up to "
            f"{FORMAT_VERSION}: upgrade neoanom."
        )
    for name, kind in (("inputs", str), ("tree_sizes", int)):
        if not isinstance(header.get(name), list) or any(type(item) is not kind for item in header[name]):
            raise ValueError(f"its {name} are malformed")
    if not all(isinstance(header.get(name), dict) for name in ("training", "validation")):
        raise ValueError("it does not say how it was trained")
    if not 0 <= (nodes := sum(header["tree_sizes"])) <= MAX_NODES:
        raise ValueError(f"it has {nodes:,} nodes, and the limit is {MAX_NODES:,}")
    arrays: dict[str, Any] = {
        name: np.frombuffer(_read_member(archive, name, nodes * np.dtype(kind).itemsize), kind)
        for name, kind in _ARRAY_TYPES.items()
    }
    return Forest(
        tuple(header["inputs"]),
        tuple(header["tree_sizes"]),
        training=header["training"],
        validation=header["validation"],
        **arrays,
    )


def _read_member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    """One member of the archive, never unpacked past `limit` bytes."""
    if name not in archive.namelist():
        raise ValueError(f"it has no {name}")
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"its {name} has an unknown compression")
    with archive.open(name) as member:
        if len(content := member.read(limit + 1)) > limit:
            raise ValueError(f"its {name} is larger than {limit:,} bytes")
    return content


@kernel
def _mean_leaf(rows: Floats, roots: Ints, column: Ints, value: Floats, child: Ints) -> Floats:
    """The mean over the trees of the leaf value that each row reaches.

    A block of rows descends each tree one level at a time, so that the processor can wait for the memory
    reads of many rows at once.
    """
    total = np.zeros(len(rows))
    walking, at = np.empty(_BLOCK_ROWS, np.int64), np.empty(_BLOCK_ROWS, np.int64)
    for first in range(0, len(rows), _BLOCK_ROWS):
        for root in roots:
            count = min(_BLOCK_ROWS, len(rows) - first)
            for slot in range(count):
                walking[slot], at[slot] = first + slot, root
            while count:
                kept = 0
                for slot in range(count):
                    row, node = walking[slot], at[slot]
                    if column[node] == LEAF:
                        total[row] += value[node]
                    else:
                        walking[kept] = row
                        at[kept] = node + child[node] + (rows[row, column[node]] > value[node])
                        kept += 1
                count = kept
    for row in range(len(rows)):
        total[row] /= len(roots)
    return total
