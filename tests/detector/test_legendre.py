import numpy as np

from detector_core.legendre import legendre


def test_the_basis_is_orthonormal_on_the_unit_interval():
    nodes, weights = np.polynomial.legendre.leggauss(20)
    values = legendre((nodes + 1) / 2, 12)
    np.testing.assert_allclose(values.T * weights / 2 @ values, np.eye(12), atol=1e-12)


def test_any_shape_gains_a_last_axis():
    assert legendre(np.zeros((2, 0, 3)), 1).shape == (2, 0, 3, 1)
    np.testing.assert_allclose(legendre(1.0, 4), np.sqrt([1, 3, 5, 7]))
