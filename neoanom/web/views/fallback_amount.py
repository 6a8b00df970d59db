"""Computes the amount of a finding from its transfers, for findings that were stored without an `amount`."""

from collections import defaultdict

from neoanom.store.connection.bolt import Row


def money_entering(transfers: list[Row]) -> float:
    """The money that enters these transfers, each unit counted once however often it is passed on.

    A payment counts only as far as it exceeds what its sender has received, and not yet spent, before it.
    The transfers are taken in the order of their `moment` if all have one, and else as they are listed, which
    is along the flow.
    """
    if all(each["moment"] is not None for each in transfers):
        transfers = sorted(transfers, key=lambda each: each["moment"])
    held: defaultdict[str, float] = defaultdict(float)
    entered = 0.0
    for each in transfers:
        passed_on = min(held[each["source"]], each["amount"])
        entered += each["amount"] - passed_on
        held[each["source"]] -= passed_on
        held[each["target"]] += each["amount"]
    return entered
