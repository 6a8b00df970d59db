"""Digests of what scores depend on. Equal digests mean that scoring again would change nothing."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from neoanom.core.text_keys import as_texts, offsets_and_bytes
from neoanom.graph import TransactionGraph
from neoanom.settings import Settings
from neoanom.version import __version__

_WITHOUT_EFFECT = ("jobs", "scheduler", "memory_gb")
"""The settings that decide how the work is done, but do not change the scores."""
_IDS_PER_UPDATE = 1_000_000
"""How many transfer ids are hashed at a time, which limits the memory that their text takes."""
_DIGITS = 32
"""The hexadecimal digits of a digest. Two different inputs practically never share all 128 bits."""


def fingerprint(graph: TransactionGraph, settings: Settings, window: str | None = None) -> str:
    """A digest of the transfers, the known services, the settings, the model and the release."""
    about = [__version__, effective_settings(settings), window, graph.time_unit, graph.skipped]
    digest = hashlib.sha256(
        _as_json([*about, graph.accounts.tolist(), graph.currency, sorted(graph.services)])
    )
    digest.update(model_content(settings) or b"")
    for column in _numbers(graph):
        digest.update(column)
    if graph.ids is not None:
        for first in range(0, len(graph.ids), _IDS_PER_UPDATE):
            ids = graph.ids[first : first + _IDS_PER_UPDATE].fill_null("").to_pylist()
            digest.update("\0".join(ids).encode())
    return digest.hexdigest()[:_DIGITS]


def slice_fingerprint(graph: TransactionGraph, settings: Settings, number: int, model: bytes | None) -> str:
    """The same for the slice with this `number`, given the content of the file `settings.model`.

    Keys and ids are hashed as they lie in memory, which is many times as fast. `fingerprint` cannot do so,
    because its digests are compared with those that earlier releases stored.
    """
    about = [__version__, effective_settings(settings), number, graph.time_unit, graph.skipped]
    sizes = [len(graph.accounts), len(graph.source)]
    digest = hashlib.sha256(_as_json([*about, *sizes, graph.currency, sorted(graph.services)]))
    texts = [as_texts(graph.accounts), *([] if graph.ids is None else [graph.ids.fill_null("")])]
    digest.update(model or b"")
    for column in _numbers(graph) + [part for each in texts for part in offsets_and_bytes(each)]:
        digest.update(column.data)
    return digest.hexdigest()[:_DIGITS]


def digest_of(*values: Any) -> str:
    """A digest of plain values, such as numbers, text, lists and dicts."""
    return hashlib.sha256(_as_json(values)).hexdigest()[:_DIGITS]


def effective_settings(settings: Settings) -> dict[str, Any]:
    """The settings that can change the scores."""
    return {name: value for name, value in asdict(settings).items() if name not in _WITHOUT_EFFECT}


def model_content(settings: Settings) -> bytes | None:
    """The bytes of the user's model, if one is named and the file exists."""
    return Path(settings.model).read_bytes() if settings.model and Path(settings.model).is_file() else None


def _numbers(graph: TransactionGraph) -> list[Any]:
    columns = (graph.source, graph.target, graph.amount, graph.time)
    return [np.ascontiguousarray(column) for column in columns if column is not None]


def _as_json(value: Any) -> bytes:
    return json.dumps(value, default=lambda odd: odd.item() if hasattr(odd, "item") else str(odd)).encode()
