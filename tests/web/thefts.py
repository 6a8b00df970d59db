"""Thefts to trace and to build cases on."""

import numpy as np
import pandas as pd

from tests.web.sample_graph import ODD_NAMES

THIEF = "0x7a11c0de"
HOSTILE_NAME, HOSTILE_FORMULA = ODD_NAMES[1], "=HYPERLINK(1)"


def spreading_theft(size, seed):
    """Rows of `ledgers.frame`. The money of `thief` splits and merges among so many mules, many hops deep.

    One mule in twenty keeps much of it. The last ones pay 30 exits, of which a few get the most.
    """
    rng = np.random.default_rng(seed)
    keys, held, rows = (
        ["thief", *(f"mule{number}" for number in range(1, size + 1))],
        [1e6] + [0.0] * size,
        [],
    )
    payees = [[] for _ in keys]
    for late in range(1, size + 1):
        for early in set(rng.integers(late // 3, late // 2 + 1, rng.integers(1, 3)).tolist()):
            payees[early].append(late)
    for at, key in enumerate(keys):
        paid = held[at] * (1 if not at else 0.5 if rng.random() < 0.05 else 0.995)
        if not payees[at]:
            rows.append((key, f"exit{min(rng.zipf(1.6), 30)}", paid, at))
        for late, share in zip(payees[at], rng.dirichlet([9] * len(payees[at])), strict=True):
            rows.append((key, keys[late], paid * share, at))
            held[late] += paid * share
    return rows


def load_named_theft(db):
    """A thief scatters 90,000 EUR over nine mules. A collector pays most of it to an exchange."""
    mules = [f"0xm{number}" for number in range(9)]
    rows = [("0xvictim", THIEF, 90_000, "2025-03-03T22:00")]
    rows += [(THIEF, mule, 10_000, f"2025-03-04T09:{minute:02}") for minute, mule in enumerate(mules)]
    rows += [(mule, "0xc0", 9_900, f"2025-03-05T14:{minute:02}") for minute, mule in enumerate(mules)]
    rows += [("0xc0", "0xe1", 70_000, "2025-03-11T08:00"), ("0xc0", "0xd2", 19_000, "2025-03-11T08:30")]
    rows += [("0xe1", "0xf3", 50_000, "2025-03-12T08:00")]
    table = pd.DataFrame(rows, columns=["source", "target", "amount", "time"])
    db.load(table.assign(id=[f"t{number}" for number in range(len(rows))], currency="EUR"))
    names = {"0xvictim": "Example Treasury", THIEF: "Drainer Wallet", "0xc0": "Sample Trading Ltd"}
    names |= {"0xe1": "Harbour Exchange", "0xd2": HOSTILE_NAME, mules[0]: HOSTILE_FORMULA}
    phones = dict.fromkeys(mules[1:4], "555-0100")
    keys = sorted({*names, *phones})
    db.load_accounts(
        pd.DataFrame({"account": keys, "name": map(names.get, keys), "phone": map(phones.get, keys)})
    )
    db.mark_services("0xe1", by="analyst")
