"""Cypher for the default model, rewritten to fit a mapping.

Every query, in the code and in cypher/, is written for the default model, so it runs as it stands in
Neo4j Browser. To be rewritten for another graph, it keeps to these habits:

- An account is named `a` or `b`. `MATCH (a:Account {id: ...})` finds one by index, and `a.id` is its name.
- A transfer is matched as `-[t:TRANSFER]->` or `<-[t:TRANSFER]-`. `t` may turn out to be a node.
- An amount that is shown or added is `toFloatOrNull(t.amount)`, which is converted at the user's rates.
- What neoanom keeps per mapping is selected with the text `'Account.anomaly'`.
"""

from __future__ import annotations

import re

from neoanom.files.options import NO_COLUMN
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.vocabulary.currency_names import currency_name, spellings_of
from neoanom.store.mapping.graph_model import GraphModel
from neoanom.store.mapping.quoting import either, listed, literal, quote

_TOKEN = re.compile(
    r"(?P<comment>^ *//.*)"
    r"|(?P<scope>'Account\.anomaly')"
    r"|(?P<match>(?<!OPTIONAL )MATCH )?\((?P<node>\w*):Account \{id: (?P<value>(?:[^{},]|,(?! \w+:))+)\}\)"
    r"|(?<=:)(?P<label>Account)\b(?P<keyed> \{id:)?"
    r"|(?P<left><?)-\[(?P<transfer>t?):TRANSFER\]->?"
    r"|\b(?P<named>[ab])\.id\b"
    r"|(?P<money>toFloatOrNull\(t\.amount\))"
    r"|\bt\.(?P<field>id|amount|time|currency)\b"
    r"|(?<=\b[ab]\.)anomaly(?P<result>[A-Z]\w*)",
    re.MULTILINE,
)


def fit(mapping: GraphModel, query: str) -> str:
    """The query with the mapping's names, patterns and conditions. What is put in is not looked at again."""

    def translate(token: re.Match[str]) -> str:
        if token["scope"]:
            return literal(mapping.scope)
        if token["value"]:
            return _look_up(mapping, token["match"] or "", token["node"], fit(mapping, token["value"]))
        if token["label"]:
            key = quote(mapping.keyed[mapping.labels[0]])
            return either(mapping.labels) + (f" {{{key}:" if token["keyed"] else "")
        if token["transfer"] is not None:
            return _transfer(mapping, token["transfer"], leftward=bool(token["left"]))
        if token["named"]:
            return _name(mapping, token["named"])
        if token["money"]:
            return _money(mapping)
        if token["field"]:
            return _field(mapping, token["field"])
        return quote(mapping.prefix + token["result"]) if token["result"] else token["comment"]

    return _TOKEN.sub(translate, query)


def each_transfer(mapping: GraphModel) -> str:
    """The pattern of every `t`, whatever is at its ends and whatever the filter says."""
    return (
        f"(t:{either(mapping.transaction)})" if mapping.transaction else f"()-[t:{either(mapping.type)}]->()"
    )


def arrow(mapping: GraphModel, leg: tuple[str, ...], inside: str = "", *, leftward: bool = False) -> str:
    """One relationship of a transfer, in a pattern where the money flows to the right, or else `leftward`."""
    line = f"-[{inside or ':' + either(leg)}]-"
    return f"<{line}" if leftward != (leg[0] in listed(mapping.reversed)) else f"{line}>"


def _transfer(mapping: GraphModel, name: str, *, leftward: bool) -> str:
    conditions = " AND ".join(_conditions(mapping)) if name else ""
    inside = f"{name}:{either(mapping.transaction or mapping.type)}" + (conditions and f" WHERE {conditions}")
    if not mapping.transaction:
        return arrow(mapping, mapping.legs[0], inside, leftward=leftward)
    arrows = [arrow(mapping, leg, leftward=leftward) for leg in mapping.legs]
    return f"({inside})".join(arrows[::-1] if leftward else arrows)


def _conditions(mapping: GraphModel) -> list[str]:
    conditions = []
    if mapping.only_currency:
        wanted = _spellings(currency_name(mapping.only_currency))
        conditions.append(f"{_currency(mapping)} IN {literal(wanted)}")
    if mapping.filter:
        conditions.append(f"({mapping.filter})")
    return conditions


def _field(mapping: GraphModel, setting: str) -> str:
    name = getattr(mapping, setting)
    return "null" if name == NO_COLUMN else f"t.{quote(name)}"


def _currency(mapping: GraphModel) -> str:
    return f"toUpper(trim(coalesce(toStringOrNull({_field(mapping, 'currency')}), '')))"


def _spellings(currency: str) -> list[str]:
    return ["", UNSTATED] if currency == UNSTATED else spellings_of(currency)


def _money(mapping: GraphModel) -> str:
    """Null for a currency that has no rate, so that no sum includes it."""
    amount = f"toFloatOrNull({_field(mapping, 'amount')})"
    if mapping.exchange_rates is None:
        return amount
    cases = [
        f"WHEN {literal(spelling)} THEN {literal(rate)}"
        for name, rate in mapping.exchange_rates.items()
        for spelling in _spellings(name)
    ]
    return f"({amount} * CASE {_currency(mapping)} {' '.join(cases)} END)"


def _is_plain(mapping: GraphModel) -> bool:
    """Whether one property names every account as it stands."""
    return len(set(mapping.keyed.values())) == 1 and not mapping.qualified


def _name(mapping: GraphModel, node: str) -> str:
    keys = {label: f"{node}.{quote(key)}" for label, key in mapping.keyed.items()}
    if _is_plain(mapping):
        return keys[mapping.labels[0]]
    keys |= {
        each: f"{literal(each + ':')} + toStringOrNull({keys[each]})" for each in listed(mapping.qualified)
    }
    return f"CASE {' '.join(f'WHEN {node}:{quote(label)} THEN {key}' for label, key in keys.items())} END"


def _look_up(mapping: GraphModel, match: str, node: str, value: str) -> str:
    """The account of a name. The planner uses no index for an OR of labels and keys, but does for a UNION."""
    labels = either(mapping.labels)
    if _is_plain(mapping):
        return f"{match}({node}:{labels} {{{quote(mapping.keyed[mapping.labels[0]])}: {value}}})"
    node = node or "named"
    if not match:
        return f"({node}:{labels} WHERE {_name(mapping, node)} = {value})"
    seeks = []
    for label, key in mapping.keyed.items():
        rest = f"substring(toString({value}), {len(label) + 1})"
        stored = (
            f"IN [{rest}, toIntegerOrNull({rest})]" if label in listed(mapping.qualified) else f"= {value}"
        )
        seeks.append(f"MATCH (keyed:{quote(label)}) WHERE keyed.{quote(key)} {stored} RETURN keyed")
    sought = f"COLLECT {{ {' UNION '.join(seeks)} }} WHERE {_name(mapping, 'sought')} = {value}"
    return f"UNWIND [sought IN {sought}] AS {node} MATCH ({node})"
