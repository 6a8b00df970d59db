"""Giving scores that were computed outside the database the keys under which it stores their accounts."""

from collections import Counter
from dataclasses import replace
from typing import Any

from neoanom.findings.finding import Finding, Transfer
from neoanom.scoring.result import Scores
from neoanom.store.connection.account_keys import as_spelled_in_graph
from neoanom.store.connection.bolt import Bolt


def with_stored_keys(bolt: Bolt, scores: Scores) -> Scores:
    """The scores, with the keys of their accounts and findings spelled as in the graph.

    Keys that would become one account stay as they are, since an account has only one score.
    """
    keys = scores.accounts["account"]
    spelled = as_spelled_in_graph(bolt, [key for key in keys if isinstance(key, str)])
    uses = Counter(spelled.values())
    changed = {key: stored for key, stored in spelled.items() if key != stored and uses[stored] == 1}
    if not changed:
        return scores
    return replace(
        scores,
        accounts=scores.accounts.assign(account=keys.map(lambda key: changed.get(key, key))),
        findings=[_respelled(finding, changed) for finding in scores.findings],
    )


def _respelled(finding: Finding, changed: dict[str, str]) -> Finding:
    def stored(key: Any) -> Any:
        return changed.get(key, key)

    def transfers(listed: list[Transfer]) -> list[Transfer]:
        return [replace(each, source=stored(each.source), target=stored(each.target)) for each in listed]

    return replace(
        finding,
        accounts=list(map(stored, finding.accounts)),
        roles={stored(key): role for key, role in finding.roles.items()},
        transfers=transfers(finding.transfers),
        outside_transfers=transfers(finding.outside_transfers),
    )
