import numpy as np
import pytest

from optimizer.margins.mixture_kernels import fill_clusters, maximise


@pytest.mark.parametrize("diagonal", [True, False])
def test_the_compiled_fit_is_scikit_learn_s(diagonal):
    cluster, mixture = pytest.importorskip("sklearn.cluster"), pytest.importorskip("sklearn.mixture")
    points = np.random.default_rng(0).standard_t(4, (800, 2)) @ [[1, -0.4], [0, 1]]
    points /= points.std(axis=0)
    centres, parts = cluster.kmeans_plusplus(points, 3, random_state=0)[0], np.empty((3, 6))
    fill_clusters(points.T.copy(), centres, diagonal, parts)
    likelihood = maximise(points.T.copy(), diagonal, parts)

    theirs = mixture.GaussianMixture(3, covariance_type="diag" if diagonal else "full", random_state=0).fit(points)
    variances = theirs.covariances_ if diagonal else theirs.covariances_.diagonal(axis1=1, axis2=2)
    expected = np.column_stack([theirs.weights_, theirs.means_, variances])
    np.testing.assert_allclose(parts[:, [0, 1, 2, 3, 5]], expected, atol=1e-9)
    assert likelihood == pytest.approx(theirs.lower_bound_)
