"""The network's arithmetic that is not a matrix product."""

import numpy as np

from phonemark.arrays import Floats
from phonemark.kernel import kernel


@kernel(fastmath=True)
def delayed(x: Floats, taps: Floats, past: int) -> Floats:
    """y(t) = Σ_k taps(k) x(t + k − past), in each channel by itself, with zeros beyond the ends.

    `x` is frames × sequences × channels, and `taps` is delays × channels.
    """
    frames, sequences, channels = x.shape
    y = np.zeros_like(x)
    for frame in range(frames):
        for delay in range(max(0, past - frame), min(len(taps), frames + past - frame)):
            weights = taps[delay]
            for sequence in range(sequences):
                source = x[frame + delay - past, sequence]
                target = y[frame, sequence]
                for channel in range(channels):
                    target[channel] += weights[channel] * source[channel]
    return y


@kernel(fastmath=True)
def taps_gradient(x: Floats, dy: Floats, delays: int, past: int) -> Floats:
    """∂/∂taps(k) = Σ_t dy(t) x(t + k − past), over all the sequences."""
    frames, sequences, channels = x.shape
    gradient = np.zeros((delays, channels), x.dtype)
    for frame in range(frames):
        for delay in range(max(0, past - frame), min(delays, frames + past - frame)):
            target = gradient[delay]
            for sequence in range(sequences):
                source = x[frame + delay - past, sequence]
                error = dy[frame, sequence]
                for channel in range(channels):
                    target[channel] += error[channel] * source[channel]
    return gradient


@kernel(fastmath=True)
def through_gates(x: Floats, bias: Floats) -> Floats:
    """y = max(a, 0) b, where the gates a and the values b are the two halves of each row of x + bias."""
    half = len(bias) // 2
    y = np.empty((len(x), half), x.dtype)
    zero = x.dtype.type(0)
    gate_bias, value_bias = bias[:half], bias[half:]
    for row in range(len(x)):
        gates, values, out = x[row, :half], x[row, half:], y[row]
        for channel in range(half):
            out[channel] = max(gates[channel] + gate_bias[channel], zero) * (
                values[channel] + value_bias[channel]
            )
    return y


@kernel(fastmath=True)
def gates_gradient(x: Floats, bias: Floats, dy: Floats) -> Floats:
    """∂/∂a = [a > 0] b dy and ∂/∂b = max(a, 0) dy. Two loops without branches can be vectorised."""
    half = len(bias) // 2
    dx = np.empty_like(x)
    zero = x.dtype.type(0)
    gate_bias, value_bias = bias[:half], bias[half:]
    for row in range(len(x)):
        gates, values, errors = x[row, :half], x[row, half:], dy[row]
        to_gates, to_values = dx[row, :half], dx[row, half:]
        for channel in range(half):
            is_open = x.dtype.type(gates[channel] + gate_bias[channel] > zero)
            to_gates[channel] = is_open * errors[channel] * (values[channel] + value_bias[channel])
        for channel in range(half):
            to_values[channel] = errors[channel] * max(gates[channel] + gate_bias[channel], zero)
    return dx
