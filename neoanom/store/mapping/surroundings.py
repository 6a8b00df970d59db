"""What stands around a place in a Cypher query, where the rewriting depends on that."""

import re

from neoanom.store.mapping.quoting import blank_out_text

_CLAUSE = re.compile(
    r"(?<![.$])\b(?:MATCH|WHERE|(?<!STARTS )(?<!ENDS )WITH|RETURN"
    r"|UNWIND|ORDER|SET|REMOVE|DELETE|CREATE|MERGE)\b",
    re.IGNORECASE,
)


def clause_at(query: str, position: int) -> str | None:
    """The keyword of the clause that a position belongs to. None inside a list or a function's arguments."""
    code = _without_closed_brackets(blank_out_text(query)[:position])
    if re.search(r"\bCALL\s*\([^(\[{]*$", code, re.IGNORECASE):
        return "CALL"
    keywords = _CLAUSE.findall(re.split(r"[(\[{]", code)[-1])
    return keywords[-1].upper() if keywords else None


def nodes_beside(query: str, start: int, end: int) -> tuple[str, str]:
    """The variables of the nodes to the left and right of a relationship's pattern. '' if there is none."""
    code = blank_out_text(query)
    opened = _without_closed_brackets(code[:start].rstrip()[:-1]).rfind("(")
    left, right = (re.match(r"\s*\(\s*(\w*)", code[at:]) for at in (opened, end))
    return left[1] if left else "", right[1] if right else ""


def _without_closed_brackets(code: str) -> str:
    """Replace each pair of brackets, and all that is in it, by as many spaces."""
    pairs = 1
    while pairs:
        code, pairs = re.subn(r"[(\[{][^][(){}]*[])}]", lambda pair: " " * len(pair[0]), code)
    return code
