"""`neoanom cases`, and the queries about cases, on the stored sample and with no run."""

import json

from tests.test_stored import STORED, restore


def test_the_commands_and_the_queries_agree(cypher, cli, tmp_path):
    assert "There are no cases" in cli("cases", "list").err
    restore(cypher, STORED / "1-cases")
    cypher("CREATE (:Account {id: 'r1'})")

    def rows(*arguments):
        return json.loads(cli(*arguments, "--json").out)

    (case,) = rows("cases", "list")
    assert (case["number"], case["status"]) == (1, "escalated")
    assert rows("query", "cases") == rows("query", "cases", "escalated") == [case]
    assert rows("query", "cases", "open") == []
    items = rows("query", "case_items", "1")
    assert [each["kind"] for each in items] == ["finding", "trace", "finding", "account", "note"]
    assert [(each["number"], each["items"]) for each in rows("query", "account_cases", "r1")] == [
        (1, [items[2]["title"]])
    ]

    path = tmp_path / "report.html"
    assert cli("cases", "report", "1", "-o", str(path)).code == 0
    saved = path.read_text("utf-8")
    assert "The victim has called." in saved
    for absent in ("2", "9" * 30):
        assert cli("cases", "report", absent, "-o", str(path)).code == 2
    assert path.read_text("utf-8") == saved
