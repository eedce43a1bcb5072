"""A large text behind the transcripts. Its model is estimated once, and mixed with each model of theirs."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from phonemark.errors import InputError
from phonemark.lm.mixing import choose_weights, mix_models
from phonemark.lm.ngram import NgramModel
from phonemark.lm.text import UNLISTED, TokenText

Estimator = Callable[[TokenText], NgramModel]


@dataclass
class Background:
    model: NgramModel
    transcript_weight: float

    @classmethod
    def of(
        cls,
        text: TokenText,
        transcripts: TokenText,
        estimate: Estimator,
        dev: TokenText | None = None,
        transcript_weight: float = 0.0,
    ) -> "Background":
        """With no weight given, it is chosen on `dev`, or else on the last tenth of the transcripts."""
        if not 0 <= transcript_weight < 1:
            raise InputError(f"--transcript-weight={transcript_weight}: give a weight between 0 and 1")
        transcripts = transcripts.without_empty_sentences()
        if not len(transcripts.ends):
            raise InputError("the transcripts have no words; for a model of the text alone, leave them out")
        model = estimate(joined_into_utterances(text, len(transcripts.tokens) / len(transcripts.ends)))
        if transcript_weight:
            return cls(model, transcript_weight)
        if dev is None:
            sentences = list(transcripts)
            if len(sentences) < 2:
                raise InputError("one transcript cannot choose its weight; give --transcript-weight")
            cut = len(sentences) * 9 // 10
            transcripts = TokenText.of(sentences[:cut])
            dev = TokenText.of(sentences[cut:])
        return cls(model, float(choose_weights([estimate(transcripts), model], dev)[0]))

    def mixed_with(self, of_transcripts: NgramModel) -> NgramModel:
        return mix_models([of_transcripts, self.model], [self.transcript_weight, 1 - self.transcript_weight])


def joined_into_utterances(text: TokenText, mean_length: float) -> TokenText:
    """Where utterances are longer than sentences, join sentences until they are about as long.

    Such speech was cut at pauses, and runs on from one sentence into the next.
    """
    if mean_length * len(text.ends) <= len(text.tokens):
        return text
    is_last_of_stretch = np.diff(text.ends // mean_length, append=np.inf) > 0
    return TokenText(text.vocabulary, text.tokens, text.ends[is_last_of_stretch])


def with_commonest_words(text: TokenText, max_words: int, required: Collection[str] = ()) -> TokenText:
    """With <unk> for all but the `required` words and the commonest others, `max_words` in all."""
    counts = text.counts()
    kept = set(required)
    others = sorted(counts.keys() - kept, key=lambda word: (-counts[word], word))
    kept.update(others[: max(max_words - len(kept), 0)])
    return text.replaced(lambda word: [word if word in kept else UNLISTED])
