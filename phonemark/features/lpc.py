"""The LPC mel-cepstrum of the stable-point papers."""

import numpy as np

from phonemark.arrays import Floats
from phonemark.features.frames import FLOOR
from phonemark.features.options import FeatureOptions

_FREQUENCIES = 256
_RATES, _WARPS = (8000, 10000, 12000, 16000, 22050, 44100), (0.31, 0.35, 0.37, 0.42, 0.45, 0.55)


def warp_for(rate: int) -> float:
    """The all-pass constant α whose frequency scale is nearest to mel."""
    return float(np.interp(rate, _RATES, _WARPS))


def linear_predictor(frames: Floats, order: int) -> tuple[Floats, Floats]:
    """Levinson and Durbin's recursion on all frames at once: (1, a_1 … a_p), and the residual energy."""
    frames, length = frames.astype(np.float64), frames.shape[1]
    lags = np.stack(
        [np.einsum("tn,tn->t", frames[:, k:], frames[:, : length - k]) for k in range(order + 1)], 1
    )
    error = lags[:, 0] * (1 + 1e-9) + FLOOR
    predictor = np.zeros_like(lags)
    predictor[:, 0] = 1
    for step in range(1, order + 1):
        reflection = -np.einsum("tk,tk->t", predictor[:, :step], lags[:, step:0:-1]) / error
        predictor[:, 1 : step + 1] += reflection[:, None] * predictor[:, step - 1 :: -1]
        error = np.maximum(error * (1 - reflection**2), FLOOR)
    return predictor, error


def lpc_mel_cepstra(frames: Floats, options: FeatureOptions, rate: int) -> Floats:
    """c such that log |H| = Σ_m c_m cos(m ω̃), for the all-pole H = √E / A on the warped axis ω̃."""
    predictor, error = linear_predictor(frames, options.lpc_order)
    warped, alpha = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES, warp_for(rate)
    plain = warped - 2 * np.arctan2(alpha * np.sin(warped), 1 + alpha * np.cos(warped))
    phases = np.outer(np.arange(options.lpc_order + 1), plain)
    power = np.square(predictor @ np.cos(phases)) + np.square(predictor @ np.sin(phases))
    orders = np.arange(options.num_ceps)
    cosines = np.cos(np.outer(warped, orders)) * np.where(orders, 2, 1) / _FREQUENCIES
    return (0.5 * np.log(error[:, None] / (power + 1e-20)) @ cosines).astype(np.float32)
