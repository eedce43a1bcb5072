"""A bidirectional layer of long short-term memory (Hochreiter and Schmidhuber), and its gradients.

At each step, from the input x and the last output h, with σ the logistic function:

    i, f, o = σ(W x + U h + b), each with weights of its own      the input, forget and output gates
    g = tanh(W x + U h + b)                                       the candidate
    c = f c + i g                                                 the cell
    h = o tanh(c)

The two directions run at once, along an axis of size 2. The second reads the steps in reverse.
"""

from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats

_INPUT, _FORGET, _OUTPUT, _CANDIDATE = range(4)


class Activations(NamedTuple):
    """What the forward pass leaves for the backward pass. Steps are in each direction's own order."""

    inputs: Floats  # 2 × (steps · words) × (input size + 1); the last column is 1, for the bias
    gates: Floats  # steps × 4 × 2 × words × width: i, f, o and g
    cells: Floats  # (steps + 1) × 2 × words × width, from zero
    hidden: Floats  # the same shape: h

    @property
    def outputs(self) -> Floats:
        """steps × words × (2 · width): both directions' h at each step."""
        return np.concatenate([self.hidden[1:, 0], self.hidden[:0:-1, 1]], axis=2)


class Gradients(NamedTuple):
    inputs: Floats
    input_weights: Floats
    recurrent_weights: Floats


def lstm_forward(input_weights: Floats, recurrent_weights: Floats, inputs: Floats) -> Activations:
    """`inputs` is steps × words × input size.

    `input_weights` holds W above b, and is 4 × 2 × (input size + 1) × width. `recurrent_weights` holds U,
    and is 4 × 2 × width × width.
    """
    steps, words, size = inputs.shape
    width = recurrent_weights.shape[-1]
    both_ways = np.ones((2, steps, words, size + 1), inputs.dtype)
    both_ways[0, :, :, :size] = inputs
    both_ways[1, :, :, :size] = inputs[::-1]
    rows = both_ways.reshape(2, steps * words, size + 1)
    from_inputs = (rows @ input_weights).reshape(4, 2, steps, words, width)

    gates = np.empty((steps, 4, 2, words, width), inputs.dtype)
    cells = np.zeros((steps + 1, 2, words, width), inputs.dtype)
    hidden = np.zeros_like(cells)
    for step, gate in enumerate(gates):
        np.matmul(hidden[step], recurrent_weights, out=gate)
        gate += from_inputs[:, :, step]
        logistic = gate[:_CANDIDATE]  # σ(x) = (1 + tanh(x / 2)) / 2, and numpy's tanh is fast
        logistic *= 0.5
        np.tanh(gate, out=gate)
        logistic += 1
        logistic *= 0.5
        cells[step + 1] = gate[_FORGET] * cells[step] + gate[_INPUT] * gate[_CANDIDATE]
        hidden[step + 1] = gate[_OUTPUT] * np.tanh(cells[step + 1])
    return Activations(rows, gates, cells, hidden)


def lstm_backward(
    input_weights: Floats, recurrent_weights: Floats, activations: Activations, output_gradient: Floats
) -> Gradients:
    """Back-propagation through time. `output_gradient` has the shape of `activations.outputs`."""
    steps, _, _, words, width = activations.gates.shape
    from_above = np.stack([output_gradient[:, :, :width], output_gradient[::-1, :, width:]], axis=1)
    transposed = np.ascontiguousarray(recurrent_weights.swapaxes(2, 3))

    deltas = np.empty((4, 2, steps, words, width), output_gradient.dtype)  # the gradient for W x + U h + b
    hidden_gradient = np.zeros_like(from_above[0])
    cell_gradient = np.zeros_like(from_above[0])
    for step in reversed(range(steps)):
        i, f, o, g = activations.gates[step]
        squashed = np.tanh(activations.cells[step + 1])
        hidden_gradient += from_above[step]
        through_output = hidden_gradient * o
        cell_gradient += through_output * (1 - squashed * squashed)
        through_input = cell_gradient * i
        cell_gradient *= f
        deltas[_INPUT, :, step] = through_input * g * (1 - i)
        deltas[_FORGET, :, step] = cell_gradient * activations.cells[step] * (1 - f)
        deltas[_OUTPUT, :, step] = through_output * squashed * (1 - o)
        deltas[_CANDIDATE, :, step] = through_input * (1 - g * g)
        hidden_gradient = (deltas[:, :, step] @ transposed).sum(axis=0)

    rows = deltas.reshape(4, 2, steps * words, width)
    earlier = activations.hidden[:-1].swapaxes(0, 1).reshape(2, steps * words, width)
    by_direction = (rows @ input_weights[:, :, :-1].swapaxes(2, 3)).sum(axis=0).reshape(2, steps, words, -1)
    return Gradients(
        inputs=by_direction[0] + by_direction[1, ::-1],
        input_weights=activations.inputs.swapaxes(1, 2) @ rows,
        recurrent_weights=earlier.swapaxes(1, 2) @ rows,
    )
