"""A cache of computed features on disk, so that training and benchmarks resume where they stopped."""

import hashlib
import io
import os
from pathlib import Path

import numpy as np

from neoanom.core.edges import Edges
from neoanom.core.progress import Progress, silent
from neoanom.features.catalogue import FEATURES_VERSION, NAMES
from neoanom.features.compute import FeatureSet, compute_features
from neoanom.features.effort import EFFORTS
from neoanom.files.output.atomic import write_atomically
from neoanom.files.output.tables import check_writable
from neoanom.settings import Settings

CACHE_VERSION = 1
"""Raise this when the layout of an entry changes. Old entries are then ignored."""


def default_cache() -> Path:
    """The folder of cached features in the user's cache directory. It is safe to delete."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "neoanom", "features")


def cached_features(edges: Edges, settings: Settings, cache: Path, progress: Progress = silent) -> FeatureSet:
    """The result of `compute_features`, read from the folder `cache` or else computed and stored there.

    An entry is named by a hash of the edges and of every setting that affects the features, so an entry
    cannot be out of date. A damaged entry is computed again.
    """
    path = cache / f"{_key(edges, settings)}.npz"
    try:
        return _read(path)
    except Exception:  # damage surfaces as any of a dozen errors from zipfile, zlib and NumPy
        check_writable(path)
    features = compute_features(edges, settings, progress)
    write_atomically(path, _to_bytes(features))
    return features


def _key(edges: Edges, settings: Settings) -> str:
    versions = (CACHE_VERSION, FEATURES_VERSION, NAMES, EFFORTS.get(settings.profile))
    run = (settings.profile, int(settings.seed), settings.blank_features, int(edges.n))
    digest = hashlib.sha256(repr((versions, run)).encode())
    for column in (edges.source, edges.target, edges.weight):
        digest.update(column.tobytes())
    return digest.hexdigest()[:32]


def _to_bytes(features: FeatureSet) -> bytes:
    """A cache entry. It is stored by column, which compresses well because most features are mostly zero."""
    buffer = io.BytesIO()
    np.savez_compressed(
        buffer,
        values=np.asfortranarray(features.values),
        extra=np.asfortranarray(features.extra),
        community=np.zeros(0, np.int32) if features.community is None else features.community,
        warnings=np.array(features.warnings, str),
    )
    return buffer.getvalue()


def _read(path: Path) -> FeatureSet:
    with path.open("rb") as file, np.load(file) as entry:
        community = entry["community"]
        return FeatureSet(
            values=np.ascontiguousarray(entry["values"]),
            extra=np.ascontiguousarray(entry["extra"]),
            community=community if len(community) else None,
            warnings=entry["warnings"].tolist(),
        )
