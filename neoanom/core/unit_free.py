"""Remove the unit of money from amounts, so that euros and cents give the same scores."""

import numpy as np

from neoanom.core.arrays import Floats

_MAX_LOG_RATIO = 69.0
"""About log(1e30). An amount's ratio to the geometric mean is clipped to between 1e-30 and 1e30, so that
rounding it to single precision gives neither zero nor infinity."""


def unit_free(amounts: Floats) -> Floats:
    """Divide positive amounts by their geometric mean, and round the ratios to single precision.

    The same amounts in euros and in cents give ratios that differ in their last bits, which is enough to
    break a tie another way. After rounding, nearly all of them are equal again.
    """
    logs = np.log(amounts)
    relative = np.exp(np.clip(logs - logs.mean(), -_MAX_LOG_RATIO, _MAX_LOG_RATIO))
    return relative.astype(np.float32).astype(np.float64)
