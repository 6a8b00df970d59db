"""A small graph whose findings and scores are given, so that a test knows each figure on the page."""

from itertools import pairwise

import pandas as pd

from neoanom.findings.finding import Finding, Transfer
from tests.store.builders import scores

RING = [f"r{number}" for number in range(1, 7)]
PATH = [f"p{number}" for number in range(1, 6)]
FAN = ["f1", "f2", "f3", "collector"]
CUSTOMERS = [f"c{number:02}" for number in range(1, 31)]
ACCOUNTS = [*RING, *PATH, *FAN, "shop", *CUSTOMERS]
"""By rank. The customer cNN pays the shop NN."""
ODD_NAMES = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(2)>',
    "a/b",
    "=1+1",
    "../..",
    "a&b=c #d?%20+",
    "007",
    "{{ 7*7 }}'`\\",
    "بنك 银行",
]


def transfers(pairs, amount, name):
    """An hour apart, each 10 less than the one before."""
    return [
        Transfer(f"{name}{hour}", *pair, amount - 10.0 * hour, f"2025-03-04T{hour:02}:00:00Z")
        for hour, pair in enumerate(pairs)
    ]


def ring(keys=RING, id="ring", kind="ring"):
    parts = transfers(pairwise([*keys, keys[0]]), 9000, id)
    return Finding(id, kind, list(keys), parts, 1e-12, "Money went round.", ["large", "passed_on"])


def findings():
    fan = transfers([(payer, FAN[-1]) for payer in FAN[:-1]], 500, "fan")
    return [
        ring(),
        Finding(
            "path", "path", PATH, transfers(pairwise(PATH), 4000, "path"), 0.01, "It went on.", ["alike"]
        ),
        Finding("fan", "fan_in", FAN, fan, 0.4, "It was gathered.", ["burst"]),
    ]


def table(listed):
    return pd.DataFrame([vars(each) for each in listed])


def all_transfers():
    usual = [Transfer(key, key, "shop", float(key[1:]), f"2025-01-{key[1:]}T12:00:00Z") for key in CUSTOMERS]
    usual += [
        Transfer("bought", "r1", "shop", 100.0, "2025-02-01T00:00:00Z"),
        Transfer("refund", "shop", "r1", 40.0, "2025-02-02T00:00:00Z"),
        Transfer("gift", "r1", "r2", 5.0, "2025-02-03T00:00:00Z"),
    ]
    return table([each for finding in findings() for each in finding.transfers] + usual)


def run(found=None, accounts=ACCOUNTS):
    return scores(accounts, findings() if found is None else found)


def load_odd_names(db):
    """A ring of accounts whose names mean something to HTML, an address or a spreadsheet."""
    found = ring(ODD_NAMES)
    db.load(table(found.transfers))
    db.publish(run([found], ODD_NAMES))


def name_accounts(db, names, **columns):
    """Load these names, by key, and further columns in the same order."""
    db.load_accounts(pd.DataFrame({"account": list(names), "name": list(names.values()), **columns}))
