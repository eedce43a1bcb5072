"""The LPC mel-cepstrum of the stable-point papers."""

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frames import FLOOR
from phonemark.features.options import FeatureOptions

_FREQUENCIES = 256  # at which the spectrum is sampled
_WARP_BY_RATE = {8000: 0.31, 10000: 0.35, 12000: 0.37, 16000: 0.42, 22050: 0.45, 44100: 0.55}


def warp_for(rate: int) -> float:
    """The all-pass constant α whose frequency scale is nearest to mel."""
    return float(np.interp(rate, list(_WARP_BY_RATE), list(_WARP_BY_RATE.values())))


def linear_predictor(frames: Floats, order: int) -> tuple[Floats, Floats]:
    """Levinson and Durbin's recursion on every row of frames × samples at once.

    The result is frames × (1, a_1 … a_order), and each frame's residual energy.
    """
    frames = frames.astype(np.float64)
    length = frames.shape[1]
    autocorrelation = np.column_stack(
        [np.einsum("tn,tn->t", frames[:, lag:], frames[:, : length - lag]) for lag in range(order + 1)]
    )
    residual = autocorrelation[:, 0] * (1 + 1e-9) + FLOOR
    predictor = np.zeros_like(autocorrelation)
    predictor[:, 0] = 1
    for step in range(1, order + 1):
        reflection = -np.einsum("tk,tk->t", predictor[:, :step], autocorrelation[:, step:0:-1]) / residual
        predictor[:, 1 : step + 1] += reflection[:, None] * predictor[:, step - 1 :: -1]
        residual = np.maximum(residual * (1 - reflection**2), FLOOR)
    return predictor, residual


def lpc_mel_cepstra(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    """Windowed frames × samples become frames × cepstra.

    The cepstra c are such that log |H| = Σ_m c_m cos(m ω̃), for the all-pole H = √E / A on the warped axis ω̃.
    """
    predictor, residual = linear_predictor(frames, options.lpc_order)
    alpha = warp_for(rate)
    warped = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES  # ω̃, evenly spaced
    unwarped = warped - 2 * np.arctan2(alpha * np.sin(warped), 1 + alpha * np.cos(warped))  # ω

    phases = np.outer(np.arange(options.lpc_order + 1), unwarped)
    inverse_power = np.square(predictor @ np.cos(phases)) + np.square(predictor @ np.sin(phases))  # |A|²
    log_magnitude = 0.5 * np.log(residual[:, None] / (inverse_power + 1e-20))  # frames × frequencies

    orders = np.arange(options.num_ceps)
    cosines = np.cos(np.outer(warped, orders)) * np.where(orders, 2, 1) / _FREQUENCIES
    return (log_magnitude @ cosines).astype(np.float32)
