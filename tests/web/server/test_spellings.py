from tests.store.builders import finding, ring, scores

KEYS = ["GB08 ZZZB 9900 0011 1122 22", "NL91ABNA0417164300", "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"]
TYPED = ["GB08ZZZB99000011112222", "nl91 abna 0417 1643 00", "0x5aaeb6053f3e94c9b9a09f33669435e7ef1beaed"]


def test_a_search_finds_an_account_and_its_finding_in_any_spelling(db, api):
    db.load(ring(KEYS))
    db.publish(scores(KEYS, [found := finding(KEYS)]))
    for stored, typed in zip(KEYS, TYPED, strict=True):
        assert [row["account"] for row in api.get("accounts", q=typed)["exact"]] == [stored]
        assert api.listed("findings", q=typed) == [found.id]
