"""A small network that reads a whole word, and gives P(chunk | the word, the place) for each of its letters.

letter → embedding → bidirectional LSTM → rectified linear layer → softmax over chunks
"""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from phonemark.arrays import Floats, Ints
from phonemark.g2p.lstm import Activations, lstm_backward, lstm_forward
from phonemark.g2p.sequences import Sequences
from phonemark.io.modelfile import stored

_EMBEDDING_SIZE = 32
_LEAST_LOGIT = -30  # below the largest; it keeps slow denormal numbers out
_BATCH_WORDS = 32
_DROPOUT = 0.2
_LEARNING_RATE = 0.01
_WARM_UP = 0.05  # the share of the steps over which the rate rises; it then falls to zero
_WEIGHT_DECAY = 0.05
_FIRST_DECAY = 0.9  # Adam's β₁
_SECOND_DECAY = 0.99  # Adam's β₂


class Dropout(NamedTuple):
    """Factors on what goes into the LSTM and what comes out: 0 for a unit that is dropped."""

    inputs: Floats | float = 1.0
    outputs: Floats | float = 1.0


class _Layers(NamedTuple):
    """The values in the network. A row is a letter, and the rows run through steps × words."""

    lstm: Activations
    contexts: Floats  # rows × (2 · width)
    hidden: Floats  # rows × (2 · width)
    log_probs: Floats  # rows × labels


@stored("g2p-tagger")
@dataclass(eq=False)
class Tagger:
    embeddings: Floats  # letters × embedding size
    input_weights: Floats  # of the LSTM; see `lstm_forward`
    recurrent_weights: Floats
    hidden_weights: Floats  # (2 · width) × (2 · width)
    output_weights: Floats  # (2 · width) × labels
    output_biases: Floats  # labels

    @classmethod
    def at_random(cls, letters: int, labels: int, width: int, random: np.random.Generator) -> "Tagger":
        def weights(*shape: int) -> Floats:
            return random.standard_normal(shape, np.float32) * shape[-2] ** -0.5

        return cls(
            embeddings=random.standard_normal((letters, _EMBEDDING_SIZE), np.float32),
            input_weights=weights(4, 2, _EMBEDDING_SIZE + 1, width),
            recurrent_weights=weights(4, 2, width, width),
            hidden_weights=weights(2 * width, 2 * width),
            output_weights=weights(2 * width, labels),
            output_biases=np.zeros(labels, np.float32),
        )

    @property
    def parameters(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def log_probs(self, words: Sequences) -> Floats:
        """A row for each of `words.items`, and a column for each label."""
        rows = np.empty((len(words.items), len(self.output_biases)), self.output_biases.dtype)
        for places in words.by_length():
            rows[places.ravel()] = self._forward(words.items[places], Dropout()).log_probs
        return rows

    def gradients(self, letters: Ints, labels: Ints, dropout: Dropout) -> list[Floats]:
        """Of the loss −Σ log P(label), for each of the parameters. The arguments are steps × words."""
        layers = self._forward(letters, dropout)
        at_logits = np.exp(layers.log_probs)
        at_logits[np.arange(labels.size), labels.ravel()] -= 1
        at_hidden = (at_logits @ self.output_weights.T) * (layers.hidden > 0)
        at_contexts = (at_hidden @ self.hidden_weights.T).reshape(*letters.shape, -1) * dropout.outputs
        lstm = lstm_backward(self.input_weights, self.recurrent_weights, layers.lstm, at_contexts)
        at_embedded = (lstm.inputs * dropout.inputs).reshape(letters.size, -1)
        is_letter = np.arange(len(self.embeddings))[:, None] == letters.ravel()  # letters × rows
        return [
            is_letter.astype(at_embedded.dtype) @ at_embedded,
            lstm.input_weights,
            lstm.recurrent_weights,
            layers.contexts.T @ at_hidden,
            layers.hidden.T @ at_logits,
            at_logits.sum(axis=0),
        ]

    def _forward(self, letters: Ints, dropout: Dropout) -> _Layers:
        embedded = self.embeddings[letters] * dropout.inputs
        lstm = lstm_forward(self.input_weights, self.recurrent_weights, embedded)
        contexts = (lstm.outputs * dropout.outputs).reshape(letters.size, -1)
        hidden = np.maximum(contexts @ self.hidden_weights, 0)
        logits = hidden @ self.output_weights + self.output_biases
        logits = np.maximum(logits - logits.max(axis=1, keepdims=True), _LEAST_LOGIT)
        return _Layers(lstm, contexts, hidden, logits - np.log(np.exp(logits).sum(axis=1, keepdims=True)))


def train_tagger(words: Sequences, labels: Ints, width: int, epochs: int, seed: int) -> Tagger:
    """Minimise the cross-entropy of `labels`, one for each of `words.items`, by Adam with weight decay."""
    random = np.random.default_rng(seed)
    tagger = Tagger.at_random(int(words.items.max()) + 1, int(labels.max()) + 1, width, random)
    first_moments = [np.zeros_like(weights) for weights in tagger.parameters]
    second_moments = [np.zeros_like(weights) for weights in tagger.parameters]
    batches = [batch for _ in range(epochs) for batch in _batches(words, random)]
    for step, places in enumerate(batches):
        dropout = Dropout(
            inputs=_dropout_factors((*places.shape, _EMBEDDING_SIZE), random),
            outputs=_dropout_factors((*places.shape, 2 * width), random),
        )
        gradients = tagger.gradients(words.items[places], labels[places], dropout)
        rate = _LEARNING_RATE * min((step + 1) / (_WARM_UP * len(batches)), 1 - step / len(batches))
        for weights, gradient, first, second in zip(
            tagger.parameters, gradients, first_moments, second_moments, strict=True
        ):
            gradient += 1e-12  # keeps an idle weight's moments from decaying into slow denormal numbers
            first += (1 - _FIRST_DECAY) * (gradient - first)
            second += (1 - _SECOND_DECAY) * (gradient * gradient - second)
            weights *= 1 - rate * _WEIGHT_DECAY
            weights -= rate * first / (np.sqrt(second) + 1e-6)
    return tagger


def _batches(words: Sequences, random: np.random.Generator) -> list[Ints]:
    """One epoch, shuffled. A batch holds words of one length, so that none needs padding."""
    batches = []
    for places in words.by_length():
        count = -(-places.shape[1] // _BATCH_WORDS)
        batches += np.array_split(random.permutation(places, axis=1), count, axis=1)
    return [batches[index] for index in random.permutation(len(batches))]


def _dropout_factors(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    return (random.random(shape, np.float32) >= _DROPOUT) * np.float32(1 / (1 - _DROPOUT))
