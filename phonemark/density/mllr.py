"""Maximum likelihood linear regression of the means (Leggetter and Woodland 1995).

One map of a speaker's features moves all sounds alike. Here each class of like sounds gets a map of its own,
μ′ = W (μ, 1). With ξ_g = (μ_g, 1), row i solves w_i Σ_g n_g ξ_g ξ_gᵀ / σ²_gi = Σ_g s_gi ξ_gᵀ / σ²_gi,
where n_g and s_g are the count and the sum of the frames of Gaussian g.
"""

from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.fmllr import outer_products
from phonemark.density.kmeans import lbg, nearest, sum_by_label
from phonemark.density.mixtures import Mixtures


def regression_classes(mixtures: Mixtures, classes: int) -> Ints:
    """The class of each Gaussian. Units whose means lie close together share one."""
    centres = sum_by_label(mixtures.weights[:, None] * mixtures.means, mixtures.owners, mixtures.size)
    return nearest(centres, lbg(centres, classes))[mixtures.owners]


def with_adapted_means(mixtures: Mixtures, stats: Floats, classes: Ints, prior_frames: float) -> Mixtures:
    """`stats` are from `Mixtures.accumulate`. Each class also gets `prior_frames` at its own means."""
    dim = mixtures.dim
    means = mixtures.means.copy()
    lower, upper = np.tril_indices(dim + 1)
    for members in (np.flatnonzero(classes == each) for each in np.unique(classes)):
        own = mixtures.means[members]
        extended = np.column_stack([own, np.ones(len(own))]).astype(np.float32)  # Gaussians × (dim + 1)
        precisions = 1 / mixtures.variances[members]
        counts = (
            stats[members, 0] + prior_frames * mixtures.weights[members] / mixtures.weights[members].sum()
        )
        # Solving for the change of the means leaves them as they are wherever the equations say nothing.
        pull = (stats[members, 1 : dim + 1] - stats[members, :1] * own) * precisions
        quadratic = np.empty((dim, dim + 1, dim + 1))
        triangles = (counts[:, None] * precisions).astype(np.float32).T @ outer_products(extended)
        quadratic[:, lower, upper] = quadratic[:, upper, lower] = triangles
        ridge = 1e-4 * np.trace(quadratic, axis1=1, axis2=2)[:, None, None] / (dim + 1) * np.eye(dim + 1)
        change = np.linalg.solve(quadratic + ridge, (pull.T @ extended)[:, :, None])[:, :, 0]
        means[members] += extended @ change.T
    return replace(mixtures, means=means)
