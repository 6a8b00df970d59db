"""Rewriting a Cypher query that is written for the default model, so that it fits a user's graph.

The query must follow the conventions in `conventions.py`. Each entry of `_RULES` then pairs one form that
they allow with the function that gives its replacement. The query is read once from left to right, so text
that a rule has put in, such as a user's property that happens to be called `t.amount`, is not rewritten.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from neoanom.files.options import NO_COLUMN
from neoanom.files.reading.exchange_rates import UNSTATED
from neoanom.files.vocabulary.currency_names import currency_name, spellings_of
from neoanom.store.mapping.conventions import check_conventions
from neoanom.store.mapping.fragments import transaction_nodes
from neoanom.store.mapping.fragments.text_amounts import as_number
from neoanom.store.mapping.graph_model import GraphModel
from neoanom.store.mapping.quoting import COMMENT_OR_QUOTED, either, listed, literal, quote
from neoanom.store.mapping.surroundings import clause_at, nodes_beside


def fit(model: GraphModel, query: str) -> str:
    """Rewrite a query for this model. A query that breaks the conventions is refused."""
    check_conventions(query)
    return _rewrite(model, query)


def any_transfer_pattern(model: GraphModel) -> str:
    """The pattern that matches every transfer as `t`, whatever is at its ends, and without the filter."""
    return f"(t:{either(model.transaction)})" if model.transaction else f"()-[t:{either(model.type)}]->()"


def _rewrite(model: GraphModel, query: str) -> str:
    def replace(found: re.Match[str]) -> str:
        rule = _RULES[str(found.lastgroup)]
        return rule.replacement(model, found)

    return _ANY_RULE.sub(replace, query)


# The replacements, in the order of `_RULES`.


def _scope(model: GraphModel, found: re.Match[str]) -> str:
    return literal(model.scope)


def _unchanged(model: GraphModel, found: re.Match[str]) -> str:
    return found[0]


def _account_by_key(model: GraphModel, found: re.Match[str]) -> str:
    """Find the account of a given name, by an index wherever possible.

    With a key for each label, Neo4j uses no index for an OR over the labels, but it does for a UNION of one
    search for each label. That form can only take the place of a whole `MATCH (...)`.
    """
    match, node, value = found["match"] or "", found["node"], _rewrite(model, found["value"])
    labels = either(model.labels)
    if _has_one_plain_key(model):
        return f"{match}({node}:{labels} {{{_first_key(model)}: {value}}})"
    node = node or "named"
    if not match:
        return f"({node}:{labels} WHERE {_name_of(model, node)} = {value})"
    searches = []
    for label, key in model.keyed.items():
        condition = f"= {value}"
        if label in listed(model.qualified):  # the name is `Label:key`, and the key is text or a number
            after_label = f"substring(toString({value}), {len(label) + 1})"
            condition = f"IN [{after_label}, toIntegerOrNull({after_label})]"
        searches.append(f"MATCH (keyed:{quote(label)}) WHERE keyed.{quote(key)} {condition} RETURN keyed")
    sought = f"COLLECT {{ {' UNION '.join(searches)} }} WHERE {_name_of(model, 'sought')} = {value}"
    return f"UNWIND [sought IN {sought}] AS {node} MATCH ({node})"


def _account_label(model: GraphModel, found: re.Match[str]) -> str:
    return either(model.labels) + (f" {{{_first_key(model)}:" if found["with_key"] else "")


def _transfer_pattern(model: GraphModel, found: re.Match[str]) -> str:
    """One relationship, or a node between two. Conditions need a variable, so only `t` gets the filter."""
    name, leftward = found["variable"], bool(found["leftward"])
    conditions = _conditions_on_transfers(model) if name else []
    if model.transaction:
        return transaction_nodes.pattern(model, name, conditions, leftward=leftward)
    points_left = leftward != (model.legs[0][0] in listed(model.reversed))
    ends = nodes_beside(found.string, *found.span()) if name and model.reversed_when else ("", "")
    if any(ends):  # match either direction, and let a condition on one of the two nodes choose
        usual, turned = ("startNode", "endNode")[:: 1 if points_left != bool(ends[0]) else -1]
        node = ends[0] or ends[1]
        conditions.append(f"{node} = CASE WHEN ({model.reversed_when}) THEN {turned}(t) ELSE {usual}(t) END")
    where = f" WHERE {' AND '.join(conditions)}" * bool(conditions)
    line = f"-[{name}:{either(model.type)}{where}]-"
    return line if any(ends) else f"<{line}" if points_left else f"{line}>"


def _account_name(model: GraphModel, found: re.Match[str]) -> str:
    return _name_of(model, found["account"])


def _converted_amount(model: GraphModel, found: re.Match[str]) -> str:
    """The amount times its currency's rate. It is null if there is no rate, so that no sum includes it."""
    if model.transaction:
        amount = transaction_nodes.amount(model, as_stored=False)
    else:
        amount = as_number(_property_of_transfer(model, "amount"), model.decimal)
    if model.exchange_rates is None:
        return amount
    cases = [
        f"WHEN {literal(spelling)} THEN {literal(rate)}"
        for currency, rate in model.exchange_rates.items()
        for spelling in _spellings(currency)
    ]
    return f"({amount} * CASE {_stored_currency(model)} {' '.join(cases)} END)"


def _transfer_property(model: GraphModel, found: re.Match[str]) -> str:
    """The property, unless a transaction node shares its amount among pairs or has its time elsewhere."""
    setting = found["setting"]
    if setting == "time" and model.block and model.time != NO_COLUMN:
        return transaction_nodes.time_of_block(model)
    if setting == "amount" and model.transaction and clause_at(found.string, found.start()) != "SET":
        return transaction_nodes.amount(model, as_stored=True)
    return _property_of_transfer(model, setting)


def _passed_transfer(model: GraphModel, found: re.Match[str]) -> str:
    """Where a query passes on `t`, also pass on what says which of its pairs of accounts is meant."""
    if model.has_leg_amounts and clause_at(found.string, found.end()) in ("WITH", "RETURN", "CALL"):
        return ", ".join([found[0], *transaction_nodes.LINKS])
    return found[0]


def _result_property(model: GraphModel, found: re.Match[str]) -> str:
    return quote(model.prefix + found["result"])


class _Rule(NamedTuple):
    pattern: str
    replacement: Callable[[GraphModel, re.Match[str]], str]


_KEY_VALUE = rf"(?:{COMMENT_OR_QUOTED.pattern}|[^{{}},'\"`/]|/(?![/*])|,(?!\s*\w+\s*:))+"
"""An expression in a map, up to the closing brace. A comma that starts another entry rules it out."""

_RULES = {
    # 'Account.anomaly' becomes 'Customer.aml'
    "scope": _Rule(r"'Account\.anomaly'", _scope),
    # Comments, other strings and names between backticks stay as they are.
    "text": _Rule(COMMENT_OR_QUOTED.pattern, _unchanged),
    # MATCH (a:Account {id: $x}) becomes MATCH (a:Customer {iban: $x})
    "account_by_key": _Rule(
        rf"(?P<match>(?<!OPTIONAL )MATCH )?\((?P<node>\w*):Account \{{id: (?P<value>{_KEY_VALUE})\}}\)",
        _account_by_key,
    ),
    # :Account becomes :Customer|Shop. A new account with several properties has its key renamed too.
    "account_label": _Rule(r"(?<=:)Account\b(?P<with_key> \{id:)?", _account_label),
    # -[t:TRANSFER]-> becomes -[t:PAID WHERE filter]-> or -[:FROM]->(t:Payment WHERE filter)-[:TO]->
    "transfer_pattern": _Rule(r"(?P<leftward><?)-\[(?P<variable>t?):TRANSFER\]->?", _transfer_pattern),
    # a.id becomes a.iban, or a CASE over the labels
    "account_name": _Rule(r"(?<!\$)\b(?P<account>[ab])\.id\b", _account_name),
    # toFloatOrNull(t.amount) becomes toFloatOrNull(t.value), times the exchange rate
    "converted_amount": _Rule(r"toFloatOrNull\(t\.amount\)", _converted_amount),
    # t.time becomes t.bookedAt
    "transfer_property": _Rule(r"(?<!\$)\bt\.(?P<setting>id|amount|time|currency)\b", _transfer_property),
    # WITH b, t becomes WITH b, t, t_sender, t_receiver
    "passed_transfer": _Rule(
        r"(?:,|\b(?i:WITH|RETURN|DISTINCT)\s|\b(?i:CALL)\s*\()\s*t(?=\s*(?:[,)}]|//|\Z)|\s+(?!(?i:AS|IS|IN)\b)\w)",
        _passed_transfer,
    ),
    # a.anomalyScore becomes a.amlScore
    "result_property": _Rule(r"(?<=(?<!\$)\b[ab]\.)anomaly(?P<result>[A-Z]\w*)", _result_property),
}
"""Where two rules match at the same place in a query, the earlier one is applied."""

_ANY_RULE = re.compile("|".join(f"(?P<{name}>{rule.pattern})" for name, rule in _RULES.items()))


def _conditions_on_transfers(model: GraphModel) -> list[str]:
    conditions = []
    if model.only_currency:
        wanted = _spellings(currency_name(model.only_currency))
        conditions.append(f"{_stored_currency(model)} IN {literal(wanted)}")
    if model.filter:
        conditions.append(f"({model.filter})")
    return conditions


def _property_of_transfer(model: GraphModel, setting: str) -> str:
    name = getattr(model, setting)
    return "null" if name == NO_COLUMN else f"t.{quote(name)}"


def _stored_currency(model: GraphModel) -> str:
    """The expression for a transfer's currency in upper case, which is '' if it states none."""
    return f"toUpper(trim(coalesce(toStringOrNull({_property_of_transfer(model, 'currency')}), '')))"


def _spellings(currency: str) -> list[str]:
    return ["", UNSTATED] if currency == UNSTATED else spellings_of(currency)


def _first_key(model: GraphModel) -> str:
    return quote(model.keyed[model.labels[0]])


def _has_one_plain_key(model: GraphModel) -> bool:
    """Whether all labels have the same key property, whose value is the account's name as it stands."""
    return len(set(model.keyed.values())) == 1 and not model.qualified


def _name_of(model: GraphModel, node: str) -> str:
    """The expression for an account's name: its key, or `Label:key` if its label is qualified."""
    if _has_one_plain_key(model):
        return f"{node}.{_first_key(model)}"
    names = {label: f"{node}.{quote(key)}" for label, key in model.keyed.items()}
    for label in listed(model.qualified):
        names[label] = f"{literal(label + ':')} + toStringOrNull({names[label]})"
    return f"CASE {' '.join(f'WHEN {node}:{quote(label)} THEN {name}' for label, name in names.items())} END"
