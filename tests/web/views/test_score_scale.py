import json
from itertools import pairwise
from math import log

from neoanom.web.views.score_scale import BANDS, BIN_EDGES, score_colour
from tests.test_stored import STORED

COLOURS = [colour for _, colour in BANDS]


def test_scores_can_be_told_apart_without_seeing_hue():
    def luminance(colour):
        red, green, blue = (((part / 255 + 0.055) / 1.055) ** 2.4 for part in bytes.fromhex(colour[1:]))
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    shades = [luminance(score_colour(score)) for score in (0.01, 0.1, 0.5, 1.5, 9)]
    assert all((lighter + 0.05) / (darker + 0.05) > 1.3 for lighter, darker in pairwise(shades))


def test_each_colour_stands_for_a_range_of_probabilities():
    probabilities = (0.01, 0.1, 0.4, 0.75, 0.9)
    assert [score_colour(-log(1 - probability)) for probability in probabilities] == COLOURS


def test_no_bar_of_the_histogram_spans_two_colours():
    assert {low for low, _ in BANDS[1:]} <= set(BIN_EDGES)


def test_a_run_of_the_earlier_release_has_a_dark_ring_among_pale_accounts():
    batches = map(json.loads, (STORED / "1" / "graph.jsonl").read_text().splitlines())
    nodes = [row["properties"] for batch in batches for row in batch["rows"]]
    colours = {node["id"]: score_colour(node["anomalyScore"]) for node in nodes if "anomalyScore" in node}
    ring = json.loads((STORED / "1" / "findings.json").read_text())[0]["accounts"]
    assert {key for key, colour in colours.items() if colour == COLOURS[-1]} == set(ring)
    assert list(colours.values()).count(COLOURS[0]) > 0.9 * len(colours)
