"""Loads are written, compared, corrected and taken back, and hubs are read, under the cap on memory."""

import pandas as pd

from neoanom import Loaded, Unloaded
from neoanom.store.extract.around_accounts import DatabaseSource
from neoanom.store.opening import open_bolt
from neoanom.store.page import transfer_table
from neoanom.store.page.session import DatabaseView
from tests.limits.graphs import PADDING, assert_refused, keys

COUNT = 21_000
OTHERS = keys(300)


def test_a_hub_whose_transfers_no_transaction_can_hold(db, cypher):
    ids = [f"{PADDING[:900]}-{number}z" for number in range(COUNT)]
    others = OTHERS * (COUNT // len(OTHERS))
    given = pd.DataFrame({"id": ids, "source": "hub", "target": others, "amount": range(1, COUNT + 1)})
    accounts = 1 + len(OTHERS)
    assert db.load(given) == Loaded(accounts, COUNT, 0, COUNT)

    with open_bolt() as bolt:
        assert_refused(bolt.value, "MATCH (a:Account)-[t:TRANSFER]->(b:Account) RETURN collect(t.id)")
        table = transfer_table.of_account(DatabaseView(bolt, None), "hub")
        assert sorted(table.frame["id"]) == sorted(ids)
        source = DatabaseSource(bolt, epoch=False)
        assert source.read(["hub", *OTHERS[:2]], COUNT) == set()
        assert sorted(source.graph(["hub"]).amount) == given["amount"].tolist()

    corrected = given.assign(amount=given["amount"].mask(given.index == 7, 0.5))
    assert db.load(corrected, correct=True) == Loaded(accounts, 1, COUNT - 1, COUNT, corrected=1)
    assert db.unload(2) == Unloaded(removed=1, restored=1, accounts=0, total=COUNT)
    assert db.unload(1) == Unloaded(removed=COUNT, restored=0, accounts=accounts, total=0)
