"""Find sorted text keys among other sorted ones, in one pass through both."""

import numpy as np
import pyarrow as pa

from neoanom.core.arrays import Ints, kernel
from neoanom.core.text_keys import offsets_and_bytes


def positions_among(keys: pa.Array, known: pa.Array) -> Ints:
    """Each key's position among the `known` ones, or -1. A key that is out of order may be missed."""
    return _positions(*offsets_and_bytes(keys), *offsets_and_bytes(known))


@kernel
def _positions(start: Ints, content: Ints, known_start: Ints, known_content: Ints) -> Ints:
    """Galloping search: steps double while the known keys are too low, and then start again at 1."""
    found, count, place = np.empty(len(start) - 1, np.int64), len(known_start) - 1, 0
    for key in range(len(found)):
        found[key], step = -1, 1
        while place < count:
            probe = min(place + step, count) - 1
            own, other = start[key], known_start[probe]
            while (
                own < start[key + 1]
                and other < known_start[probe + 1]
                and content[own] == known_content[other]
            ):
                own, other = own + 1, other + 1
            own_byte = np.int64(content[own]) if own < start[key + 1] else -1
            other_byte = np.int64(known_content[other]) if other < known_start[probe + 1] else -1
            if other_byte == own_byte:  # both have ended
                found[key], place = probe, probe + 1
                break
            if other_byte < own_byte:
                place, step = probe + 1, 2 * step
            elif step == 1:
                break
            else:
                step = 1
    return found
