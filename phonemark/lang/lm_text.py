"""Text for a language model: plain text turned into the same words as the transcripts."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from phonemark.errors import InputError
from phonemark.io.modelfile import load_model
from phonemark.lang.abbreviations import spelled_out
from phonemark.lang.house_style import HouseStyle
from phonemark.lang.plain_text import read_sentences
from phonemark.lang.transcripts import Transcriber
from phonemark.lm.text import TokenText
from phonemark.text.normalizer import Normalizer
from phonemark.text.vocabulary import Vocabulary

PREPARED_SUFFIX = ".npz"


def read_lm_text(path: str | Path, transcriber: Transcriber, spoken: Mapping[str, int]) -> TokenText:
    """A file or folder of plain text, or what prepare-lm-text made of one, in the transcriber's units.

    `spoken` counts the transcripts' words, which show how titles and compounds are spelled.
    """
    if str(path).endswith(PREPARED_SUFFIX):
        text = load_model(path, TokenText)
    else:
        text = clean_text(path, transcriber, spoken)
    style = HouseStyle.of(spoken)
    text = text.replaced(
        lambda word: transcriber.reference([spelled_out(part, spoken) for part in style.parts(word)])
    )
    return text.without_empty_sentences()


def clean_text(path: str | Path, transcriber: Transcriber, spoken: Mapping[str, int]) -> TokenText:
    """The words of each sentence, spelled as the lexicon has them, or without one as the transcripts do."""
    lexicon = transcriber.lexicon
    normalizer = lexicon.normalizer if lexicon and lexicon.normalizer else Normalizer.of(spoken)
    normalizer = replace(normalizer, round_notes=False)  # what a book has in brackets is read aloud
    vocabulary = Vocabulary(lexicon.words if lexicon else spoken, normalizer.language)
    text = TokenText.of(normalizer.words(sentence, vocabulary) for sentence in read_sentences(path))
    if not len(text.tokens):
        raise InputError(f"{path}: has no words to estimate a language model from")
    return text.without_empty_sentences()
