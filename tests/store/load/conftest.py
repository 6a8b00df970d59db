from itertools import count

import pytest


@pytest.fixture
def csv(tmp_path):
    """Writes a new CSV file of these lines."""
    numbers = count(1)

    def write(*lines):
        (path := tmp_path / f"file{next(numbers)}.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return path

    return write


@pytest.fixture
def flows(cypher):
    """Gives the stored transfers as sorted texts such as "a>b 10"."""

    def read():
        rows = cypher("MATCH (a)-[t:TRANSFER]->(b) RETURN a.id AS a, b.id AS b, t.amount AS amount")
        return sorted(f"{row['a']}>{row['b']} {row['amount']:g}" for row in rows)

    return read
