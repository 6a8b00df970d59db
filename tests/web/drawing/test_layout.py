from itertools import combinations, pairwise, product
from math import atan2, dist, hypot, pi

import pytest

from neoanom.web.drawing.labels import label_lines
from neoanom.web.drawing.layout import lay_out


def names(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def assert_apart(places):
    assert min(dist(one[:2], other[:2]) for one, other in combinations(places.values(), 2)) > 40


@pytest.mark.parametrize("size", [2, 3, 10, 64])
def test_a_ring_goes_clockwise_round_a_circle(size):
    keys = names("r", size)
    places = lay_out("ring", keys, list(pairwise([*keys, keys[0]])))
    assert [hypot(place.x, place.y) for place in places.values()] == pytest.approx([-places["r0"].y] * size)
    turns = [atan2(places[key].x, -places[key].y) % (2 * pi) for key in keys]
    assert turns == pytest.approx([2 * pi * turn / size for turn in range(size)])
    assert_apart(places)


@pytest.mark.parametrize(
    "widths",
    [(1, 1, 1), (1,) * 8, (1,) * 64, (10, 1), (1, 127), (60, 1, 60), (1, 7, 1), (5, 3, 1), (4, 4, 4)],
)
def test_a_flow_runs_left_to_right(widths):
    layers = [names(f"layer{level}-", width) for level, width in enumerate(widths)]
    links = [link for payers, payees in pairwise(layers) for link in product(payers, payees)]
    places = lay_out("flow", [key for layer in layers for key in layer], links)
    assert all(places[source].x < places[target].x for source, target in links)
    assert_apart(places)


def test_backward_links_and_unlinked_accounts_still_get_places():
    places = lay_out(
        "star", ["a", "hub", "b", "alone"], [("a", "hub"), ("hub", "a"), ("hub", "b"), ("x", "b")]
    )
    assert places["a"].x < places["hub"].x < places["b"].x
    assert_apart(places)
    assert lay_out("path", [], []) == lay_out("ring", [], []) == {}


@pytest.mark.parametrize(
    ("key", "lines"),
    [
        ("A0042", ["A0042"]),
        ("two\nlines", ["two lines"]),
        ("caledonian-bank-limited", ["caledonian-bank-", "limited"]),
        ("Bank of New York Mellon Corporation Ltd", ["Bank of New York", "Mellon Corporatio…"]),
        ("0x52908400098527886e0f7030069857d2e4169ee7", ["0x5290840…169ee7"]),
        ("ACC-00000000000000000000123456", ["ACC-", "000000000…123456"]),
    ],
)
def test_a_long_name_keeps_what_tells_it_apart(key, lines):
    assert label_lines(key) == lines
