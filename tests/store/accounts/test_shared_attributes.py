"""What accounts share in a user's graph."""

import pandas as pd

import neoanom
from neoanom.store.accounts import shared_attributes as module
from neoanom.store.accounts.shared_attributes import SharedAttribute, shared_attributes
from neoanom.store.opening import open_bolt
from tests.store import models
from tests.store.models import RING


def test_rare_things_are_reported_and_common_ones_are_not(cypher, monkeypatch):
    models.build(cypher, "recommended")
    cypher(
        "CREATE (bank:Bank) WITH bank MATCH (a:Account) CREATE (a)-[:HELD_AT]->(bank) "
        "SET a.secret = a.accountNumber IN $keys",
        keys=RING,
    )
    cypher(
        "CREATE (device:Device {serial: 'D-1'}) WITH device MATCH (a:Account) WHERE a.accountNumber IN $keys "
        "CREATE (a)-[:`USED ON`]->(device), (a)-[:`USED ON`]->(device)",
        keys=[*RING[:3], "A001"],
    )
    cypher(
        "CREATE (phone:Phone {number: '555'}), (land:Country) WITH phone, land UNWIND $owned AS keys "
        "CREATE (owner:Customer)-[:HAS_PHONE]->(phone), (owner)-[:HAS_EMAIL]->(:Email), "
        "(owner)-[:LIVES_IN]->(land) "
        "WITH land, owner, keys MATCH (a:Account) WHERE a.accountNumber IN keys CREATE (owner)-[:OWNS]->(a) "
        "WITH DISTINCT land UNWIND range(1, 50) AS other CREATE (:Customer)-[:LIVES_IN]->(land)",
        owned=[RING[3:5], RING[5:]],
    )
    keys = [f"A{number:03}" for number in range(200)]
    with neoanom.connect() as db:
        cards = ["4000" if key in RING[:2] else key for key in keys]
        db.load_accounts(pd.DataFrame({"account": keys, "card": cards, "country": "GB"}))
        db.load_accounts(pd.DataFrame({"account": RING[:2] + keys[:5], "region": "North"}))
    monkeypatch.setattr(module, "_SAMPLED_ACCOUNTS", 50)
    with open_bolt() as bolt:
        assert shared_attributes(bolt, RING, ["serial"]) == [
            SharedAttribute("Device", "D-1", None, RING[:3], 1),
            SharedAttribute("Phone", None, "Customer", RING[3:], 0),
            SharedAttribute("Customer", None, None, RING[3:5], 0),
            SharedAttribute("card", "4000", None, RING[:2], 0),
        ]
        assert shared_attributes(bolt, RING[:1]) == shared_attributes(bolt, []) == []
