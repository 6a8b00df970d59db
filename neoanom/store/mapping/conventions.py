"""The conventions that every query must follow, and the check that refuses a query that does not.

Each query, in cypher/ or in the code, is written for the default model, so it runs as it stands in Neo4j
Browser: `(:Account {id})-[:TRANSFER {id, amount, time, currency}]->(:Account)`. For any other graph,
`fitting` rewrites its text. The rewriting recognises only these forms:

1. An account is called `a` or `b` wherever its `id` or a result such as `anomalyScore` is used. It may have
   another name in between: `WITH payer AS a RETURN a.id`. `a.id` can be read but not set.
2. The label is written `:Account`, with no other label beside it. One account is found by its key with
   `(a:Account {id: $account})`, with no other property in the braces.
3. A transfer is matched as `-[t:TRANSFER]->` or `<-[t:TRANSFER]-`: one hop, with a direction, and nothing
   else in the brackets. Its properties are `t.id`, `t.time` and `t.currency`. For two hops, put a `WITH` that
   drops `t` between them. `-[:TRANSFER]->` matches transfers too, but ignores the user's `filter`,
   `only_currency` and `reversed_when`, so it is only for counting all that is stored.
4. An amount is `toFloatOrNull(t.amount)`, which is converted at the user's exchange rates. The unconverted
   value must be asked for as `t.amount /* as stored */`, except in `t.amount IS NOT NULL`.
5. `a`, `b` and `t` stand for nothing else. The rewriting keeps for itself `keyed`, `named`, `sought` and
   the names that start with `t_`.
6. In some graphs `t` is a node with two relationships. So a query does not ask for its type or its ends, or
   for the length or the parts of a path, and it deletes `t` with `DETACH DELETE`. One such node may stand
   for several transfers. So until its amount has been read, `t` is passed on by itself, as in `WITH b, t`,
   and not in a list or under another name.
7. neoanom's own nodes are selected with `{scope: 'Account.anomaly'}`, which becomes the mapping's scope.
   Apart from that, no name of the model stands in quotes or backticks.

The check is the same under every mapping, so a mistake shows on the default model too.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from neoanom.errors import InputError
from neoanom.store.mapping.quoting import COMMENT_OR_QUOTED, blank_out_text
from neoanom.store.mapping.variables import Kind, bindings, kinds_of_expression, kinds_of_variables

AS_STORED = " /* as stored */"
"""Written after `t.amount`, it says that the query means the unconverted value."""

_RESERVED_FOR = {"a": Kind.ACCOUNT, "b": Kind.ACCOUNT, "t": Kind.TRANSFER}
_RESULT = r"anomaly[A-Z]\w*"
_MAPPED_PROPERTY = rf"(?:id|amount|time|currency|{_RESULT})"
"""The properties that have another name under another mapping."""
_PROPERTY_AFTER_DOT = re.compile(
    rf"(\$?\w+(?:\.\w+|\[[^][]*\]|\([^()]*\))*?|[])])\s*\.\s*({_MAPPED_PROPERTY})\b"
)
"""As in `a.id`, `link[0].id` or `head(found).id`. The groups are the property's owner and its name."""
_PROPERTY_IN_PROJECTION = re.compile(rf"(\w+)\s*\{{(?:[^{{}}]*?,)??\s*\.{_MAPPED_PROPERTY}\b")
"""As in `a {.name, .id}`. The group is the property's owner."""

_RENAME = "a and b are kept for accounts, and t for a transfer, so choose another name"
_CACHED_QUERIES = 1024
"""Several times the number of different queries that neoanom runs, so each is checked once in a process."""


class QueryConventionError(InputError):
    """A query would be rewritten wrongly, or only in part, for a graph of another model."""


class _Breach(NamedTuple):
    """Where a query breaks a convention, and how to mend it."""

    span: tuple[int, int]
    fix: str


_FORBIDDEN = {
    "write the label as :Account, with no space and no other label": (
        r"(?:[:|&!]\s*\w+\s*[:|&]\s*!?|:\s+|!|\bIS\s+)Account\b|:Account\s*[:|&]\s*\w*"
    ),
    "match one hop with a direction, as -[t:TRANSFER]-> or <-[t:TRANSFER]-, and put conditions in a WHERE": (
        r"(?!(?<!<)-\[t?:TRANSFER\]->\s*\(|<-\[t?:TRANSFER\]-\s*\()"  # neither of the two allowed forms
        r"(?<!<)<?-\s*\[[^][]*\bTRANSFER\b[^][]*\]?[-><+*]*(?:\{[\d, ]*\})?"
    ),
    "name the type in a pattern only, as -[t:TRANSFER]->": r"(?<![\[\w])\w+\s*:\s*TRANSFER\b",
    "a transfer may be two relationships, so match it as -[t:TRANSFER]->": (
        r"\((?:[ab]|\w*:Account[^()]*)\)<?-(?:\[[^]:]*\])?->?\((?:[ab]|\w*:Account[^()]*)\)"
    ),
    "an account's key may be an expression that cannot be set, so use CREATE (:Account {id: ...})": (
        r"\b(?i:SET|REMOVE)\s+(?:(?:(?!\b(?i:WITH|RETURN)\b).)*?(?:,\s*[ab]\.id\s*=)|[ab]\.id\b)"
    ),
    "the keys of a map are not rewritten, so set each property by itself, as in SET t.time = ...": (
        r"\b(?i:SET)\s+[abt]\s*\+?="
    ),
    "t may be a node, so take its accounts from the pattern (a)-[t:TRANSFER]->(b)": (
        r"\b(?i:startNode|endNode|type)\(\s*t\s*\)"
    ),
    "a transfer may be a node, which makes a path longer, so use the names in the pattern": (
        r"(?<!\.)\b(?i:length|nodes|relationships)\(\s*\w+\s*\)"
    ),
    "t may be a node, so write DETACH DELETE t": r"(?i:(?<!DETACH )\bDELETE)\s+(?:\w+\s*,\s*)*t\b",
    "the rewriting uses this name, so choose another": r"(?<![.$])\b(?:keyed|named|sought|t_\w+)\b",
    _RENAME: (
        r"(?<!\w)\(\s*[ab]\s*:(?!\s*Account\b)[^()]*\)?"  # a node of another label
        r"|(?<!\w)\(\s*t\s*(?::[^()]*\)|\)\s*<?-[-\[])|(?:[-\]]->?|\bMATCH)\s*\(\s*t\s*\)"  # t as a node
        r"|-\[\s*(?:[ab]\b|t\b(?![^]]*\bTRANSFER\b))[^]]*\]"  # a relationship of another type
        r"|(?i:\b(?:MATCH|MERGE|CREATE)\s|\breduce\()\s*[abt]\s*="  # a path, or the total of a reduce
        r"|\b(?i:YIELD)\s+(?:\w+\s*,\s*)*[abt]\b"
    ),
}
"""Text that is never right: each fix, with the regular expression that finds where it is needed."""


@lru_cache(_CACHED_QUERIES)
def check_conventions(query: str) -> None:
    """Raise QueryConventionError, with the offending text and the fix, if a query breaks a convention."""
    code = blank_out_text(query)
    for check in (_quoted_names, _forbidden_text, _property_maps, _rebound_names, _properties):
        for span, fix in check(query, code):
            text = " ".join(query[slice(*span)].split())
            raise QueryConventionError(
                f"The query cannot be fitted to every graph because of `{text}`: {fix}. "
                "The conventions are in neoanom/store/mapping/conventions.py."
            )


# Each check takes the query, and its `code`: the same text with comments and strings blanked out.


def _forbidden_text(query: str, code: str) -> Iterator[_Breach]:
    for fix, pattern in _FORBIDDEN.items():
        if found := re.search(pattern, code, re.DOTALL):
            yield _Breach(found.span(), fix)


def _quoted_names(query: str, code: str) -> Iterator[_Breach]:
    """Find names of the model in strings and between backticks, where the rewriting does not look."""
    for quoted in COMMENT_OR_QUOTED.finditer(query):
        mark, content = quoted[0][0], quoted[0][1:-1]
        if mark == "/" or quoted[0] == "'Account.anomaly'":
            continue
        if content.startswith("Account.anomaly"):
            yield _Breach(quoted.span(), "write the scope as exactly 'Account.anomaly', in single quotes")
        is_property = mark == "`" or re.search(r"\b[abt]\[\s*$", code[: quoted.start()])
        if re.fullmatch(f"Account|TRANSFER|{_MAPPED_PROPERTY if is_property else _RESULT}", content):
            yield _Breach(quoted.span(), "a quoted name is not rewritten, so write it as in :Account or a.id")


def _property_maps(query: str, code: str) -> Iterator[_Breach]:
    """Find properties in the braces of an account's pattern that the rewriting would leave as they are."""
    kinds = kinds_of_variables(code)
    for node in re.finditer(r"(CREATE |MERGE )?(?<!\w)\(\s*(\w*)\s*(:Account)?\s*(\{[^{}]*\})", code):
        is_written, name, label, properties = node.groups()
        if name and not (label or Kind.ACCOUNT in kinds[name]):
            continue
        keys = re.findall(r"[{,]\s*(\w+)\s*:", properties)
        starts_with_key = re.match(rf"(?:CREATE |MERGE )?\({name}:Account \{{id: ", node[0])
        # A new account may get further properties. A look-up by key has no room for them.
        if starts_with_key and (is_written or (keys == ["id"] and code.startswith(")", node.end()))):
            keys.remove("id")
        if any(re.fullmatch(f"id|{_RESULT}", key) for key in keys):
            yield _Breach(node.span(), "write exactly (a:Account {id: ...}), and put the rest in a WHERE")


def _rebound_names(query: str, code: str) -> Iterator[_Breach]:
    """Find `AS` and `IN` that give the name a, b or t to anything but what that name is kept for."""
    kinds = kinds_of_variables(code)
    for name, expression, span in bindings(code):
        if name not in _RESERVED_FOR or expression.strip().lower() == "null":
            continue
        if kinds_of_expression(expression, kinds) != {_RESERVED_FOR[name]}:
            yield _Breach(span, _RENAME)


def _properties(query: str, code: str) -> Iterator[_Breach]:
    """Find each use of a mapped property, as in `x.id` or `x {.id}`, that would not be rewritten rightly."""
    kinds = kinds_of_variables(code)
    for use in _PROPERTY_IN_PROJECTION.finditer(code):
        if kinds[use[1]] != {Kind.UNMAPPED}:
            yield _Breach(use.span(), "a map projection is not rewritten, so write it as in {id: a.id}")
    for use in _PROPERTY_AFTER_DOT.finditer(code):
        owner, name = use.groups()
        if owner.startswith("$") or (kinds[owner] == {Kind.UNMAPPED} and not name.startswith("anomaly")):
            continue
        if owner not in _RESERVED_FOR:
            yield _Breach(
                use.span(),
                "call an account a or b, and a transfer t, as in WITH payer AS a. "
                "Match any other node with its label",
            )
        elif kinds[owner] != {_RESERVED_FOR[owner]}:
            yield _Breach(use.span(), "match an account as (a:Account), and a transfer as -[t:TRANSFER]->")
        elif use[0] != f"{owner}.{name}":
            yield _Breach(use.span(), f"write {owner}.{name}, with no space")
        elif owner == "t" and name.startswith("anomaly"):
            yield _Breach(use.span(), "only accounts have results, so read them from a or b")
        elif use[0] == "t.amount" and not _states_its_unit(query, *use.span()):
            yield _Breach(
                use.span(),
                "write toFloatOrNull(t.amount), which is converted at the user's exchange rates, "
                f"or t.amount{AS_STORED} if you mean the unconverted value",
            )


def _states_its_unit(query: str, start: int, end: int) -> bool:
    """Whether the `t.amount` at this place is converted, marked as unconverted, or only tested for null."""
    is_converted = query.endswith("toFloatOrNull(", 0, start) and query.startswith(")", end)
    return is_converted or query.startswith((AS_STORED, " IS NULL", " IS NOT NULL"), end)
