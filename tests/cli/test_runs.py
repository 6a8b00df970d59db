"""`neoanom runs` tells people of large rises only, and programs of all."""

import json

from tests.store.builders import ring, scores


def test_a_small_gain_in_rank_is_listed_only_for_programs(db, cli):
    keys = [f"k{number:02}" for number in range(40)]
    db.load(ring(keys))
    db.publish(scores(keys))
    later = ["k05", "k30", *keys[:5], *keys[6:15], "k29"]  # from rank 6 to 1, 31 to 2, and 30 to 17
    db.publish(scores(later + [key for key in keys if key not in later]))
    listed = json.loads(cli("runs", "--changes", "--json").out)
    assert [row["id"] for row in listed] == ["k05", "k30", "k29"]
    assert [
        line.split()[1] for line in cli("runs", "--changes").out.splitlines() if line.startswith("account")
    ] == ["k30"]
