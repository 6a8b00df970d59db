"""Keeping generated networks apart from users' data.

A generated network is marked by an (:AnomalyNetwork) node. It is only ever written where there are no
other accounts, and nothing else is loaded beside it. It is the only data that neoanom will delete.
"""

import logging

from neoanom.core.progress import Progress, silent
from neoanom.errors import InputError
from neoanom.store.connection.batches import remove_in_batches
from neoanom.store.connection.bolt import Bolt
from neoanom.store.connection.graph_parts import remove_in_parts, scan
from neoanom.store.publish import clear
from neoanom.store.runs.run_nodes import FORMAT_VERSION

log = logging.getLogger(__name__)

_MARKER = "(network:AnomalyNetwork {label: $label})"
# The accounts that were not generated, the transfers, and the relationships of other types.
_COUNTS = """
MATCH (a:Account) WHERE <accounts>
WITH a, COUNT { (a)-[:TRANSFER]->(:Account) } AS sent, COUNT { (:Account)-[:TRANSFER]->(a) } AS received,
     COUNT { (a)--() } - COUNT { (a)<-[:ANOMALY_INVOLVES]-() } AS links
RETURN [count(a) - count(a.plantedKinds), sum(sent), sum(links - sent - received)]
"""
_GENERATED = "MATCH (a:Account) WHERE <accounts> AND a.plantedKinds IS NOT NULL"
_DECISIONS = [
    "MATCH (one:AnomalyVerdict {scope: 'Account.anomaly'}) WITH one LIMIT $limit DETACH DELETE one",
    # Only the cases that were opened on the generated network: any other is about real accounts.
    "MATCH (one:AnomalyCase|AnomalyCaseItem {scope: 'Account.anomaly', isGenerated: true}) "
    "WITH one LIMIT $limit DELETE one",
]
_DELETIONS = [
    # Under a mapping, t may be a node.
    f"{_GENERATED} MATCH (a)-[t:TRANSFER]->(b:Account) WHERE <transfers> WITH t LIMIT $limit DETACH DELETE t",
    f"{_GENERATED} WITH a LIMIT $limit DETACH DELETE a",
]


def mark(bolt: Bolt, transfers: int, *, disposable: bool) -> None:
    """Record that the accounts are generated. The next load deletes a `disposable` network without asking."""
    bolt.change(
        f"MERGE {_MARKER} SET network += $properties",
        label=bolt.mapping.label,
        properties={"transfers": transfers, "disposable": disposable, "formatVersion": FORMAT_VERSION},
    )


def delete_if_allowed(bolt: Bolt, replace: bool, progress: Progress) -> None:
    """Delete a generated network, if it is disposable or `replace` is set, and nobody has added to it."""
    label = bolt.mapping.label
    network = bolt.value(f"MATCH {_MARKER} RETURN properties(network)", label=label)
    if network is None:
        return
    if scan(bolt, f"{_GENERATED} RETURN true LIMIT 1"):
        others, transfers, links = map(sum, zip(*scan(bolt, _COUNTS), strict=True))
        if others or transfers > network["transfers"] or links > 0:
            raise InputError(
                "The database holds a generated network that has been added to, so neoanom will not delete "
                "it: use another database, or delete the (:AnomalyNetwork) node to treat it as your own data."
            )
        if not (replace or network["disposable"]):
            raise InputError("The database holds a generated network: add --replace to delete it first.")
        mark(bolt, network["transfers"], disposable=True)  # an interrupted deletion leaves a useless rest
        clear.remove_results(bolt, silent)
        for deletion in _DECISIONS:
            remove_in_batches(bolt, deletion)
        for done, deletion in enumerate(_DELETIONS):
            progress("Deleting the generated network", done, len(_DELETIONS))
            remove_in_parts(bolt, deletion)
        progress("Deleting the generated network", len(_DELETIONS), len(_DELETIONS))
        log.warning("The generated network that was in the database has been deleted, with its results.")
    bolt.change(f"MATCH {_MARKER} DELETE network", label=label)


def require_no_accounts(bolt: Bolt) -> None:
    """Refuse to put generated accounts among real ones."""
    if count := bolt.value("MATCH (a:Account) RETURN count(a)"):
        raise InputError(
            f"The database holds {count:,} accounts of your own, and generated ones would mix with them: "
            "point NEOANOM_HOME or NEO4J_URI at another database, or set another label in neoanom.toml."
        )
