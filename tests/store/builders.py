"""Small inputs for the store's tests."""

from itertools import pairwise

import numpy as np
import pandas as pd

from neoanom.findings.finding import Finding, Transfer
from neoanom.scoring.result import Scores
from neoanom.settings import Settings
from neoanom.store.cases.records import NewItem
from neoanom.store.cases.writing import open_case
from neoanom.store.opening import open_bolt


def ring(keys="abcd", **columns):
    """A transfer from each account to the next, of 100, 101, ..."""
    keys = list(keys)
    frame = {"source": keys, "target": [*keys[1:], keys[0]], "amount": 100.0 + np.arange(len(keys))}
    return pd.DataFrame(frame | columns)


def finding(keys, kind="ring", chance=0.01):
    transfers = [Transfer(f"t{a}", a, b, 5.5, "2025-01-02T03:04:05Z") for a, b in pairwise(keys)]
    return Finding(
        f"{kind}-{''.join(map(str, keys))}", kind, list(keys), transfers, chance, f"A {kind}.", ["large"]
    )


def scores(keys, findings=(), quick=False, **columns):
    """The accounts in this order, with the scores n, n - 1, ... 1."""
    keys = list(keys)
    score = np.arange(len(keys), 0, -1.0)
    accounts = pd.DataFrame(
        {
            "account": pd.Series(keys, dtype=object),
            "rank": np.arange(1, len(keys) + 1),
            "score": score,
            "feature_sum": np.nan if quick else score * 10,
            "forest": np.nan if quick else 1 / (1 + score),
            "community": pd.array([None if quick else place // 2 for place in range(len(keys))], "Int64"),
            "reasons": [[f"reason of {key}"] for key in keys],
        }
        | columns
    )
    shares = pd.DataFrame({"paths": score * 0.25, "findings": score * 0.75})
    settings = Settings(profile="quick" if quick else "standard", seed=7)
    counts = {"accounts": len(keys), "transfers": np.int64(9)}
    nothing = pd.DataFrame()
    return Scores(
        accounts, nothing, nothing, shares, list(findings), settings, counts, ["cut short"], {"all": 1.5}
    )


def assert_same_graph(one, other):
    assert one.accounts.tolist() == other.accounts.tolist()
    for name in ("source", "target", "amount", "time"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), strict=True)
    assert (one.ids, one.skipped, one.currency) == (other.ids, other.skipped, other.currency)
    assert one.time is None or one.time_unit == other.time_unit


def everything(cypher):
    """All nodes and relationships, with their properties."""
    nodes = cypher("MATCH (n) RETURN labels(n) AS labels, properties(n) AS has ORDER BY elementId(n)")
    links = cypher("MATCH (a)-[r]->(b) RETURN a.id, type(r), properties(r), b.id ORDER BY elementId(r)")
    return nodes, links


def open_case_on(keys, mapping=None):
    """Open a case whose one item holds these accounts."""
    with open_bolt(mapping=mapping) as bolt:
        open_case(bolt, "A case", "analyst", item=NewItem(kind="finding", title="A ring", accounts=keys))
