"""Finds money laundering in transaction graphs, without labels.

`score` ranks the accounts in a table or graph of transfers, `trace` follows money through them, `connect`
opens a Neo4j database, and `plant` adds known anomalies to transfers, to measure how many of them are found.
The other names are the errors, and the types that these functions take and return.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neoanom.errors import InputError, NeoanomError
from neoanom.version import __version__

if TYPE_CHECKING:
    from neoanom.api import TransfersLike, plant, read, score, trace
    from neoanom.core.arrays import Bools, Floats, Ints
    from neoanom.core.edges import Edges
    from neoanom.core.progress import Progress
    from neoanom.files.options import ReadOptions
    from neoanom.files.source_file import SourceFile
    from neoanom.files.transfers import Transfers
    from neoanom.files.values.keys import normalise_key
    from neoanom.findings.finding import Finding, Transfer
    from neoanom.graph import TimeUnit, TransactionGraph
    from neoanom.scoring.result import Scores
    from neoanom.settings import Profile, Settings
    from neoanom.store.accounts.loading import LoadedAccounts
    from neoanom.store.database import Database, connect
    from neoanom.store.extract.window import Moment
    from neoanom.store.load.loading import Loaded
    from neoanom.store.load.unloading import Unloaded
    from neoanom.store.mapping.graph_mapping import Mapping
    from neoanom.store.mapping.graph_model import Names
    from neoanom.store.publish.clear import Cleared
    from neoanom.store.query.results import Explanation
    from neoanom.store.query.sort_order import Sort
    from neoanom.synthetic.network import Network, Sampler
    from neoanom.synthetic.shapes import Structure
    from neoanom.tracing.defaults import Rule
    from neoanom.tracing.result import Trace

__all__ = [
    "Bools",
    "Cleared",
    "Database",
    "Edges",
    "Explanation",
    "Finding",
    "Floats",
    "InputError",
    "Ints",
    "Loaded",
    "LoadedAccounts",
    "Mapping",
    "Moment",
    "Names",
    "NeoanomError",
    "Network",
    "Profile",
    "Progress",
    "ReadOptions",
    "Rule",
    "Sampler",
    "Scores",
    "Settings",
    "Sort",
    "SourceFile",
    "Structure",
    "TimeUnit",
    "Trace",
    "TransactionGraph",
    "Transfer",
    "Transfers",
    "TransfersLike",
    "Unloaded",
    "__version__",
    "connect",
    "normalise_key",
    "plant",
    "read",
    "score",
    "trace",
]

# The module that defines each public name. It is imported when the name is first used, so that the command
# line starts without NumPy or the Neo4j driver. The imports above tell type checkers and editors the same.
_MODULE_OF = {
    "TransfersLike": "api",
    "plant": "api",
    "read": "api",
    "normalise_key": "files.values.keys",
    "SourceFile": "files.source_file",
    "score": "api",
    "trace": "api",
    "Trace": "tracing.result",
    "Rule": "tracing.defaults",
    "LoadedAccounts": "store.accounts.loading",
    "Bools": "core.arrays",
    "Floats": "core.arrays",
    "Ints": "core.arrays",
    "Edges": "core.edges",
    "Progress": "core.progress",
    "ReadOptions": "files.options",
    "Transfers": "files.transfers",
    "Finding": "findings.finding",
    "Transfer": "findings.finding",
    "TimeUnit": "graph",
    "TransactionGraph": "graph",
    "Scores": "scoring.result",
    "Profile": "settings",
    "Settings": "settings",
    "Database": "store.database",
    "connect": "store.database",
    "Moment": "store.extract.window",
    "Loaded": "store.load.loading",
    "Unloaded": "store.load.unloading",
    "Mapping": "store.mapping.graph_mapping",
    "Names": "store.mapping.graph_model",
    "Cleared": "store.publish.clear",
    "Explanation": "store.query.results",
    "Sort": "store.query.sort_order",
    "Network": "synthetic.network",
    "Sampler": "synthetic.network",
    "Structure": "synthetic.shapes",
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'neoanom' has no attribute {name!r}")
    return getattr(import_module(f"neoanom.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
