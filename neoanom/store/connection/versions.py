"""The versions of Neo4j that neoanom works on, and the one difference between them that its queries meet.

Queries are written for the newest Neo4j, with a subquery's variables in brackets: `CALL (a) { ... }`.
A server before 5.23 knows only `CALL { WITH a ... }`, which later ones deprecate. `for_version` rewrites the
first form into the second. There, a variable is lost at a `WITH` that does not name it, so a query must pass
on the imported variables that it uses later.
"""

import re
from functools import lru_cache

from neoanom.store.mapping.quoting import blank_out_text

Version = tuple[int, int]
"""The first two numbers of a server's version, as in (5, 26) or (2026, 8)."""
OLDEST: Version = (5, 7)
"""The oldest Neo4j that works. It is the first to let a client turn notifications off."""
SCOPE_CLAUSE: Version = (5, 23)
"""The first Neo4j that knows `CALL (a) { ... }`."""

_CACHED_QUERIES = 1024
"""Several times the number of different queries that neoanom runs, so each is rewritten once in a process."""
_TOKEN = re.compile(r"\bCALL\s*\((?P<imported>[\w\s,]*)\)\s*\{|[{}]|(?<![.$:])\bUNION(?:\s+ALL)?\b")


def version_in(agent: str) -> Version:
    """Read the version from the name that a server gives itself, such as `Neo4j/5.26.30`.

    A server that hides its version is taken for a recent one.
    """
    found = re.search(r"/v?(\d+)\.(\d+)", agent)
    return (int(found[1]), int(found[2])) if found else SCOPE_CLAUSE


def for_version(query: str, version: Version) -> str:
    """The query in the form that a server of this version runs without a deprecation notice."""
    return query if version >= SCOPE_CLAUSE else _with_importing_clauses(query)


@lru_cache(_CACHED_QUERIES)
def _with_importing_clauses(query: str) -> str:
    """Move each subquery's variables into a `WITH` at its start, and at the start of each part of a UNION."""
    parts, copied = [], 0
    imports = [""]  # for each brace that is open, the clause with which its parts start
    for token in _TOKEN.finditer(blank_out_text(query)):
        text = query[token.start() : token.end()]
        if token["imported"] is not None:
            names = token["imported"].strip()
            imports.append(names and f" WITH {names} ")
            text = "CALL {" + imports[-1]
        elif text == "{":
            imports.append("")
        elif text == "}":
            imports = imports[:-1] or [""]  # it is for the server to report a brace too many
        else:
            text += imports[-1]
        parts += [
            query[copied : token.start()],
            text.rstrip() if query[token.end() :][:1].isspace() else text,
        ]
        copied = token.end()
    return "".join(parts) + query[copied:]
