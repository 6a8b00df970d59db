"""A block that is cut into panels gets the same polynomial as one that is not."""

import numpy as np
import pytest
from numpy.polynomial import Chebyshev

from neoanom.features.eigen.operator import Operator, zero_block
from neoanom.features.eigen.polynomial import _MAX_WHOLE_BLOCK_BYTES, apply_polynomial


@pytest.mark.parametrize("locked", [0, 1, 17])
@pytest.mark.parametrize("nodes", [200, _MAX_WHOLE_BLOCK_BYTES // (4 * 32) + 2])
def test_the_result_is_the_polynomial_of_each_eigenvalue(nodes, locked):
    """In a ring, the vector cos(2 pi k i / n) has the eigenvalue 2 cos(2 pi k / n)."""
    node = np.arange(nodes)
    neighbours = np.column_stack([node - 1, node + 1]).ravel() % nodes
    ring = Operator(
        2 * np.arange(nodes + 1), neighbours.astype(np.int32), np.ones(2 * nodes), np.zeros(nodes)
    )
    ring = ring.astype(np.float32)
    angles = 2 * np.pi * np.arange(1, 33) * (nodes // 70) / nodes
    vectors = np.cos(np.outer(node, angles)) * np.sqrt(2 / nodes)
    block = zero_block(ring, 32)
    block[:] = vectors
    block[:, locked:] += vectors[:, :locked].sum(axis=1, keepdims=True)  # which must be projected out
    result, _ = apply_polynomial(ring, block, zero_block(ring, 32), locked, -2.0, 1.5, 7, 3)
    growth = Chebyshev.basis(7, domain=[-2, 1.5])(2 * np.cos(angles))
    growth[:locked] = 1
    np.testing.assert_allclose(result, vectors * growth, atol=1e-3 / np.sqrt(nodes))
