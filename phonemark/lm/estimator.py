"""From transcripts, and perhaps a larger text, to the language model of a recogniser."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from phonemark.lm.background import Background
from phonemark.lm.classes import estimate_class_ngram
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.ngram import NgramModel
from phonemark.lm.options import NgramOptions
from phonemark.lm.piece_cutting import Cutter
from phonemark.lm.text import TokenText


@dataclass
class Estimator:
    """All that is settled before a model is estimated from some transcripts."""

    options: NgramOptions
    vocabulary: Collection[str] = ()  # tokens that get some probability even if no text has them
    classes: dict[str, str] = field(default_factory=dict)  # of each word that has one
    cutter: Cutter | None = None  # if words are cut into pieces
    background: Background | None = None

    def tokens(self, text: TokenText) -> TokenText:
        return text.replaced(self.cutter) if self.cutter else text

    def with_background(
        self, text: TokenText, transcripts: TokenText, dev: TokenText | None, transcript_weight: float
    ) -> "Estimator":
        """One that mixes in the model of a larger text; see `Background.of`."""
        held_out = self.tokens(dev) if dev else None
        texts = self.tokens(text), self.tokens(transcripts)
        return replace(self, background=Background.of(*texts, self._unmixed, held_out, transcript_weight))

    def estimate(self, transcripts: TokenText) -> NgramModel:
        model = self._unmixed(self.tokens(transcripts))
        return self.background.mixed_with(model) if self.background else model

    def _unmixed(self, tokens: TokenText) -> NgramModel:
        if self.classes:
            return estimate_class_ngram(tokens, self.classes, self.options, self.vocabulary)
        return estimate_ngram(tokens, self.options, self.vocabulary)
