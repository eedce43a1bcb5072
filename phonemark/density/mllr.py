"""Maximum likelihood linear regression of the means (Leggetter and Woodland 1995).

One map of a speaker's features moves all sounds alike. Here each class of like sounds gets a map of its own,
μ′ = W (μ, 1). With ξ_g = (μ_g, 1), row i solves w_i Σ_g n_g ξ_g ξ_gᵀ / σ²_gi = Σ_g s_gi ξ_gᵀ / σ²_gi,
where n_g and s_g are the count and the sum of the frames of Gaussian g.
"""

from dataclasses import replace

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.fmllr import outer_products
from phonemark.density.mixtures import Mixtures


def with_adapted_means(
    mixtures: Mixtures, stats: Floats, classes: Ints, prior_frames: float
) -> list[Mixtures]:
    """The mixtures adapted to each of `stats`, which stacks results of `Mixtures.accumulate`.

    Each class also gets `prior_frames` at its own means. Gaussians of class -1 stay as they are.
    """
    dim = mixtures.dim
    means = np.repeat(mixtures.means[None], len(stats), axis=0)
    lower, upper = np.tril_indices(dim + 1)
    for members in (np.flatnonzero(classes == each) for each in np.unique(classes[classes >= 0])):
        own = mixtures.means[members]
        extended = np.column_stack([own, np.ones(len(own))]).astype(np.float32)  # Gaussians × (dim + 1)
        products = outer_products(extended)
        precisions = 1 / mixtures.variances[members]
        prior = prior_frames * mixtures.weights[members] / mixtures.weights[members].sum()
        for adapted, sums in zip(means, stats[:, members, : dim + 1], strict=True):
            counts = sums[:, :1]
            # Solving for the change of the means leaves them as they are wherever the equations say nothing.
            pull = (sums[:, 1:] - counts * own) * precisions
            quadratic = np.empty((dim, dim + 1, dim + 1))
            triangles = ((counts + prior[:, None]) * precisions).astype(np.float32).T @ products
            quadratic[:, lower, upper] = quadratic[:, upper, lower] = triangles
            ridge = 1e-4 * np.trace(quadratic, axis1=1, axis2=2)[:, None, None] / (dim + 1) * np.eye(dim + 1)
            change = np.linalg.solve(quadratic + ridge, (pull.T @ extended)[:, :, None])[:, :, 0]
            adapted[members] += extended @ change.T
    return [replace(mixtures, means=each) for each in means]
