"""Reading the query library: the files in cypher/, each of which holds one query.

A file starts with comments: its title, any notes, and a line such as `// :param limit => 20` with the default
of each parameter. The query itself follows the conventions in `mapping/conventions.py`.
"""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from neoanom.errors import InputError
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.versions import SCOPE_CLAUSE, Version, for_version
from neoanom.store.mapping.graph_mapping import Mapping
from neoanom.store.mapping.quoting import inlined

_PACKAGE = Path(__file__).parents[2]
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"
"""A wheel has the folder inside the package, and a checkout has it at the top."""

NO_LIMIT = 2**31 - 1
"""The value of a query's `limit` that stands for no limit: the largest 32-bit integer."""

_PARAMETER = re.compile(r"^// :param (\w+) => (.*)\n", re.MULTILINE)


@dataclass(frozen=True)
class Entry:
    """One query of the library."""

    name: str
    title: str
    defaults: dict[str, Any]

    def runnable_text(
        self, mapping: Mapping, parameters: dict[str, Any], version: Version = SCOPE_CLAUSE
    ) -> str:
        """The query, fitted to a mapping and a server, with its parameters filled in, for any client."""
        fitted = for_version(mapping.fit(_PARAMETER.sub("", query(self.name))), version)
        return inlined(fitted, self.defaults | parameters)


@cache
def query(name: str) -> str:
    """The text of one query, written for the default model."""
    return (FOLDER / f"{name}.cypher").read_text("utf-8")


def entries() -> list[Entry]:
    """The queries for users, by name. Those in page/ are the web page's own."""
    return [_entry(path.stem) for path in sorted(FOLDER.glob("*.cypher"))]


def entry(name: str) -> Entry:
    """Find a query by its name, which may have hyphens for underscores, or end in `.cypher`."""
    known = {each.name: each for each in entries()}
    if found := known.get(name.removesuffix(".cypher").replace("-", "_")):
        return found
    raise InputError(f"There is no query {name!r}: choose from {', '.join(known)}.")


def run_verbatim(bolt: Bolt, text: str, /, **parameters: Any) -> list[list[Any]]:
    """Run a reading query that is written in the user's own labels, and return each row as a list."""
    return bolt.read(lambda transaction: transaction.verbatim(text, **parameters).values())


def _entry(name: str) -> Entry:
    text = query(name)
    defaults = {
        key: None if value == "null" else ast.literal_eval(value) for key, value in _PARAMETER.findall(text)
    }
    return Entry(name, text.partition("\n")[0].removeprefix("// "), defaults)
