"""docs/features.md covers all 140 features, under their numbers."""

import re
from pathlib import Path

from neoanom.features.catalogue import FEATURES

PAGE = Path(__file__).parents[2] / "docs" / "features.md"


def tables():
    """Each table as a list of rows, and each row as its range of numbers and its list of names."""
    for table in re.findall(r"(?:^\|.*\n)+", PAGE.read_text("utf-8"), re.MULTILINE):
        rows = []
        for line in table.splitlines()[2:]:
            numbers, names, meaning = line.strip("| ").split(" | ")
            assert meaning
            ends = [int(number) for number in re.findall(r"\d+", numbers)]
            if sizes := re.fullmatch(r"`path_(\d+)` to `path_(\d+)`", names):
                listed = [f"path_{size}" for size in range(int(sizes[1]), int(sizes[2]) + 1)]
            else:
                listed = re.findall(r"`(\w+)`", names)
            rows.append((range(ends[0], ends[-1] + 1), listed))
        yield rows


def numbered(rows, pattern="{}", endings=("",)):
    """The (number, column) of every feature that the rows stand for, each name taking every ending."""
    return [
        pair
        for numbers, names in rows
        for pair in zip(
            numbers, [pattern.format(name, end) for name in names for end in endings], strict=True
        )
    ]


def in_order(rows):
    places, endings = zip(*numbered(rows), strict=True)
    assert places == tuple(range(1, len(places) + 1))
    return endings


def test_the_manual_lists_every_feature():
    first_ten, paths, statistics, netemd_endings, spectra, localisation_endings = tables()
    listed = [
        *numbered(first_ten + paths),
        *numbered(statistics, "netemd_{}_{}", in_order(netemd_endings)),
        *numbered(spectra, "{}_{}", in_order(localisation_endings)),
    ]
    assert len(listed) == 140
    assert listed == [(feature.number, feature.name) for feature in FEATURES]
