"""`inspect` and the recognition of a mapping go through graphs that no transaction can hold."""

import json

import pytest

from neoanom.store.connection.bolt import TooLargeError
from neoanom.store.opening import open_bolt

COUNT = 5_000
PADDING = "x" * 4_000
"""Long keys fill the server's 16 MB with a few thousand accounts."""


def test_keys_that_no_transaction_can_hold(cypher, cli, settings_file):
    settings_file(
        '[graph]\nlabel = ["Payer", "Payee"]\ntransaction = "Payment"\nsender = "BY"\nreceiver = "TO"'
    )
    cypher(
        "UNWIND range(1, $count) AS n CALL (n) { CREATE (:Payer {id: n + $padding})-[:BY]->"
        "(:Payment {amount: n, time: n})-[:TO]->(:Payee {id: -n + $padding}) } IN TRANSACTIONS OF 250 ROWS",
        count=COUNT,
        padding=PADDING,
    )
    cypher(
        "CREATE (:Payer {id: 7})-[:BY]->(t:Payment {amount: 1})-[:TO]->(:Payee {id: 7}), "
        "(:Payer {id: '7'})-[:BY]->(t), (:Payment {amount: 2})"
    )
    with open_bolt(mapping={"qualified": []}) as bolt, pytest.raises(TooLargeError):
        bolt.value("MATCH (a:Account) RETURN size(collect(a.id + ''))")
    report = json.loads(cli("inspect", "--json").out)
    assert (report["accounts"], report["transfers"]) == (2 * COUNT + 3, COUNT + 2)
    assert report["mapping"]["qualified"] == "Payee"
    for part in ("several accounts: 1, such as '7'", "no time", "at one end: 1.", "shared equally: 1."):
        assert any(part in warning for warning in report["warnings"]), part
