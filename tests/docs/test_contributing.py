"""The files that the manual names exist, and the query in the guide for contributors works."""

import re
from pathlib import Path

import pytest

import neoanom

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_path_and_module_that_a_page_names_exists(page):
    text = page.read_text("utf-8")
    paths = re.findall(r"[` ]((?:neoanom|tests|benchmarks|cypher|docker)/[\w/.]*[\w/])", text)
    modules = [ROOT / name.replace(".", "/") for name in re.findall(r"python -m ([\w.]+)", text)]
    assert [path for path in paths if not (ROOT / path).exists()] == []
    assert [each for each in modules if not (each.is_dir() or each.with_suffix(".py").exists())] == []


def test_the_example_query_follows_another_mapping(cypher):
    guide = (ROOT / "docs" / "contributing.md").read_text("utf-8")
    (query,) = re.findall(r"^```cypher\n(.*?)^```", guide, re.S | re.M)
    cypher(
        "CREATE (x:Payer {code: 'x'}), (y:Payer {code: 'y'}), (z:Payer {code: 'z'}), "
        "(x)-[:PAID {value: 1}]->(y), (x)-[:PAID {value: 2}]->(y), (x)-[:PAID {value: 5}]->(z)"
    )
    with neoanom.connect(mapping={"label": "Payer", "key": "code", "type": "PAID", "amount": "value"}) as db:
        rows = cypher(db.mapping.fit(query), account="x", limit=20)
    assert rows == [{"payee": "z", "total": 5}, {"payee": "y", "total": 3}]
