"""Feature-space maximum likelihood linear regression (Gales 1998): an affine map for each speaker.

With ξ = (x, 1) and rows w_i, it maximises β log |det A| + Σ_i (w_i·k_i − ½ w_i G_i w_iᵀ), where
β = Σ_t 1, k_i = Σ_t Σ_g γ μ_gi / σ²_gi ξ_t and G_i = Σ_t Σ_g γ / σ²_gi ξ_t ξ_tᵀ.
Here x is a frame, the w_i are the rows of the map (A | b), and γ is the posterior of Gaussian g at frame t.
"""

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.density.mixtures import Mixtures
from phonemark.kernel import kernel

# "frames" is β, "linear" has a row for each k_i, and "quadratic" a row for the lower triangle of each G_i.
Statistics = dict[str, Floats]
_FRAMES_AT_ONCE = 256
_SWEEPS = 8


def fmllr_statistics(
    target: Mixtures, feats: Floats, adapted: Floats, units: Ints, weights: Floats
) -> Statistics:
    """β, k and G for a map from `feats`. The Gaussians' posteriors γ come from the `adapted` frames.

    `feats` and `adapted` are frames × dim. Each frame has a weight, and a unit, which is -1 to leave it out.
    """
    dim = target.dim
    expected = target.expected_coefficients(adapted, units) * weights[:, None].astype(np.float32)
    extended = np.column_stack([feats, np.ones(len(feats), np.float32)])
    quadratic = np.zeros((dim, (dim + 1) * (dim + 2) // 2))
    for start in range(0, len(feats), _FRAMES_AT_ONCE):
        rows = slice(start, start + _FRAMES_AT_ONCE)
        quadratic -= 2 * (expected[rows, dim + 1 :].T @ outer_products(extended[rows]))
    linear = (expected[:, 1 : dim + 1].T @ extended).astype(np.float64)
    return {"frames": weights[units >= 0].sum(dtype=np.float64), "linear": linear, "quadratic": quadratic}


def prior_statistics(target: Mixtures, frames: float) -> Statistics:
    """What that many frames drawn from the model itself would give; their best map is the identity."""
    dim = target.dim
    weights = target.weights * frames / target.size
    extended = np.column_stack([target.means, np.ones(len(weights))]).astype(np.float32)
    precisions = (weights[:, None] / target.variances).astype(np.float32)
    quadratic = (precisions.T @ outer_products(extended)).astype(np.float64)
    diagonal = np.cumsum(np.arange(1, dim + 1)) - 1
    quadratic[:, diagonal] += precisions.T @ target.variances
    linear = ((precisions * target.means).T @ extended).astype(np.float64)
    return {"frames": np.asarray(frames), "linear": linear, "quadratic": quadratic}


def estimate_transform(*parts: Statistics) -> Floats:
    """(A | b), dim × (dim + 1), for the sum of the statistics, improved a row at a time from the identity."""
    frames = float(sum(part["frames"] for part in parts))
    linear = np.asarray(sum(part["linear"] for part in parts))
    triangles = sum(part["quadratic"] for part in parts)
    dim = len(linear)
    rows, columns = np.tril_indices(dim + 1)
    quadratic = np.empty((dim, dim + 1, dim + 1))
    quadratic[:, rows, columns] = quadratic[:, columns, rows] = triangles
    quadratic += 1e-6 * np.eye(dim + 1)
    return _update_rows(frames, linear, np.linalg.inv(quadratic)).astype(np.float32)


@kernel(fastmath=True)
def outer_products(vectors: Floats) -> Floats:
    """The lower triangle of ξ ξᵀ for each row ξ."""
    dim = vectors.shape[1]
    products = np.empty((len(vectors), dim * (dim + 1) // 2), np.float32)
    for row in range(len(vectors)):
        for i in range(dim):
            start = np.uint64(i * (i + 1) // 2)
            value = vectors[row, i]
            for j in range(np.uint64(i + 1)):
                products[row, start + j] = value * vectors[row, j]
    return products


@kernel(fastmath=True)
def _update_rows(frames: float, linear: Floats, inverses: Floats) -> Floats:
    """w_i = (α p_i + k_i) G_i⁻¹, with p_i the cofactors of row i, and `inverses` holding each G_i⁻¹.

    α is the positive root of a α² + b α = β, where a = p_i G_i⁻¹ p_iᵀ and b = p_i G_i⁻¹ k_iᵀ.
    """
    dim = len(linear)
    transform = np.eye(dim, dim + 1)
    cofactors = np.eye(dim)  # A⁻ᵀ: the cofactors of A over its determinant
    toward_cofactors = np.empty(dim + 1)
    toward_linear = np.empty(dim + 1)
    for _ in range(_SWEEPS):
        for i in range(dim):
            a = b = 0.0
            for j in range(dim + 1):
                by_cofactors = 0.0
                by_linear = inverses[i, j, dim] * linear[i, dim]
                for k in range(dim):
                    by_cofactors += inverses[i, j, k] * cofactors[i, k]
                    by_linear += inverses[i, j, k] * linear[i, k]
                toward_cofactors[j] = by_cofactors
                toward_linear[j] = by_linear
                if j < dim:
                    a += by_cofactors * cofactors[i, j]
                    b += by_linear * cofactors[i, j]
            alpha = (np.sqrt(b * b + 4 * a * frames) - b) / (2 * a)
            for j in range(dim + 1):
                transform[i, j] = alpha * toward_cofactors[j] + toward_linear[j]
            # Sherman and Morrison: keep the inverse current after the change of one row.
            for j in range(dim):
                cofactors[i, j] /= alpha * a + b
            for other in range(dim):
                overlap = 0.0
                for j in range(dim if other != i else 0):
                    overlap += transform[i, j] * cofactors[other, j]
                for j in range(dim):
                    cofactors[other, j] -= overlap * cofactors[i, j]
    return transform
