"""Schemes built by hand, with every field that the detector fills."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pandas as pd

from neoanom.findings.finding import Finding, Transfer

STOLEN = 900_000.0
_START = datetime(2025, 3, 4, tzinfo=UTC)


def scheme(*widths, id="scheme", payees=1, priority=90.0, chance=1e-20):
    """`victim` pays `thief`, whose money passes layers of so many mules to `collector`, and on to `exchange`.

    Mule n of layer 1 is `m1-n`. Each mule pays `payees` mules of the next layer, and no money is lost.
    """
    mules = [[f"m{level}-{row}" for row in range(width)] for level, width in enumerate(widths, 1)]
    layers = [["victim"], ["thief"], *mules, ["collector"], ["exchange"]]
    held, transfers = {"victim": STOLEN}, []
    for hour, (payers, paid) in enumerate(pairwise(layers)):
        time = f"{_START + timedelta(hours=hour):%Y-%m-%dT%H:%M:%SZ}"
        count = min(len(paid), max(payees, -(-len(paid) // len(payers))))
        for row, payer in enumerate(payers):
            for turn in range(count):
                payee, amount = paid[(row * count + turn) % len(paid)], held[payer] / count
                held[payee] = held.get(payee, 0) + amount
                transfers.append(Transfer(f"{payer}>{payee}", payer, payee, amount, time))
    roles = {"thief": "source"} | {key: "intermediary" for layer in mules for key in layer}
    roles["collector"] = "exit"
    return Finding(
        id,
        "scheme",
        list(roles),
        transfers[1:-1],
        chance,
        "The money was split and gathered again.",
        ["passed_on"],
        amount=STOLEN,
        currency="EUR",
        roles=roles,
        priority=priority,
        outside_transfers=[transfers[0], transfers[-1]],
    )


def ledger(*findings):
    """The transfers of these findings, each once, as a table to load."""
    rows = {each.id: vars(each) for one in findings for each in one.transfers + one.outside_transfers}
    return pd.DataFrame(list(rows.values()))
