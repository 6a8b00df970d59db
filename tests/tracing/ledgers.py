"""Small ledgers for the tests of tracing. Rows are (sender, receiver, amount, step)."""

import pandas as pd

THEFT = [
    ("employer", "mule", 300, 1),
    ("thief", "mule", 100, 2),
    ("friend", "mule", 100, 3),
    ("mule", "exchange", 150, 4),
]
"""The example of docs/tracing.md."""


def frame(rows):
    table = pd.DataFrame(rows, columns=["source", "target", "amount", "step"])
    return table.assign(id=[f"t{number}" for number in range(len(table))])


def kept(trace):
    return {row.account: row.kept for row in trace.accounts.itertuples() if row.kept}


def ends(trace):
    return {row.account: row.end for row in trace.accounts.itertuples() if row.end}


def fan(payers, payees, amount, first_step, steps_apart=0.0):
    """A transfer for each pair. A side given as a name and a number stands for that many accounts."""
    payers, payees = ([each] if isinstance(each, str) else numbered(*each) for each in (payers, payees))
    pairs = [(payer, payee) for payer in payers for payee in payees]
    return [(*pair, amount, first_step + place * steps_apart) for place, pair in enumerate(pairs)]


def numbered(name, count):
    return [f"{name}{number}" for number in range(count)]


def theft_among_services():
    """A thief scatters money to 40 mules, who gather it. It ends at an exchange and a shop."""
    return [
        *fan("thief", ("mule", 40), 100, 100, 0.01),
        *fan(("mule", 40), "collector", 99, 101, 0.01),
        ("collector", "exchange", 3000, 102),
        ("collector", "shop", 900, 103),
        *fan(("trader", 600), "exchange", 10, 99, 0.01),
        *fan("exchange", ("trader", 600), 15, 99.005, 0.01),
        *fan(("buyer", 50), "shop", 5, 0, 4),
        ("shop", "supplier", 1000, 104),
    ]
