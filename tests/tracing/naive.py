"""A slow, obvious trace. Rows are (sender, receiver, amount, time), and all times differ."""

from collections import defaultdict

from neoanom.tracing.propagation import MIN_SHARE_OF_TRANSFER, NEGLIGIBLE_SHARE, SMALL_SHARE


def funding(rows, rule):
    """How much of each receipt went into each payment, by their positions in `rows`."""
    unspent, funded = defaultdict(dict), {}
    for payment, (sender, receiver, amount, _) in sorted(enumerate(rows), key=lambda each: each[1][3]):
        purse, owed = unspent[sender], amount
        balance = sum(purse.values())
        for receipt in list(purse)[:: -1 if rule == "lifo" else 1]:
            if rule == "proportional":
                taken = purse[receipt] * min(amount / balance, 1) if balance else 0
            else:
                taken = min(owed, purse[receipt])
            funded[receipt, payment] = taken
            purse[receipt] -= taken
            owed -= taken
        unspent[receiver][payment] = amount
    return funded


def traced_parts(rows, starts, rule, backward, stop_at=()):
    """The traced part of each row."""
    funded, near, parts = funding(rows, rule), int(backward), {}
    total = sum(row[2] for row in rows if row[near] in starts)
    for this, row in sorted(enumerate(rows), key=lambda each: each[1][3], reverse=backward):
        part = sum(
            funded.get((this, other) if backward else (other, this), 0) * parts[other] / rows[other][2]
            for other in parts
        )
        tiny = part < NEGLIGIBLE_SHARE * total
        incidental = part < SMALL_SHARE * total and part < MIN_SHARE_OF_TRANSFER * row[2]
        parts[this] = (
            row[2] if row[near] in starts else 0 if tiny or incidental or row[near] in stop_at else part
        )
    return [parts[this] for this in range(len(rows))]
