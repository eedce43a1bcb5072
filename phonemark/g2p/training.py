"""Learning spelling to sound from a lexicon: align its letters with its phones, and train the tagger."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from phonemark.errors import InputError
from phonemark.g2p.alignment import MOST_SYMBOLS, can_align, chunk_sizes
from phonemark.g2p.model import G2pModel
from phonemark.g2p.options import G2pOptions
from phonemark.g2p.sequences import Sequences, letters_of
from phonemark.g2p.tagger import train_tagger

logger = logging.getLogger(__name__)

Chunk = tuple[str, ...]
# The weights' ratio gives the fewest errors on held-out words, and their size makes the probabilities honest.
_TAGGER_WEIGHT = 0.4
_NGRAM_WEIGHT = 0.2
_MOST_LABELS = 256  # the rarest chunks share the tagger's last label
_MOST_EPOCHS = 15
_TAGGED_LETTERS = 1_200_000  # about as many as the tagger reads, in all its epochs, of a large lexicon


def estimate_g2p(entries: Iterable[tuple[str, Sequence[str]]], options: G2pOptions) -> G2pModel:
    """Learn from pairs of a word and its phones. A word may come with several pronunciations."""
    spellings, pronunciations = _usable_entries(entries, options.fold_case)
    phones = (phone for pronunciation in pronunciations for phone in pronunciation)
    chunks = [tuple(islice(phones, size)) for size in chunk_sizes(spellings, pronunciations).tolist()]
    text = "".join(spellings)  # chunks[i] is what text[i] says

    letters = sorted(set(text))
    words = Sequences.numbered(spellings, letters)
    graphones = sorted(set(zip(text, chunks, strict=True)))
    graphones_per_letter = Counter(letter for letter, _ in graphones)

    number_of = {graphone: number for number, graphone in enumerate(graphones)}
    aligned = [number_of[graphone] for graphone in zip(text, chunks, strict=True)]

    label_of = _labels(chunks)
    epochs = options.epochs or min(max(round(_TAGGED_LETTERS / len(text)), 1), _MOST_EPOCHS)
    labels = np.array([label_of[chunk] for chunk in chunks])
    return G2pModel(
        letters=letters,
        first_graphone=np.cumsum([0, *(graphones_per_letter[letter] for letter in letters)], dtype=np.int32),
        chunks=[list(chunk) for _, chunk in graphones],
        label=np.array([label_of[chunk] for _, chunk in graphones], np.int32),
        tagger=train_tagger(words, labels, options.width, epochs, options.seed),
        aligned=np.array(aligned, np.min_scalar_type(len(graphones))),
        entry_starts=words.starts,
        order=options.order,
        tagger_weight=_TAGGER_WEIGHT,
        ngram_weight=_NGRAM_WEIGHT,
        fold_case=options.fold_case,
    )


def _usable_entries(
    entries: Iterable[tuple[str, Sequence[str]]], fold_case: bool
) -> tuple[list[str], list[Chunk]]:
    """The spellings and the pronunciations. Each pair counts once, and their order does not matter."""
    pairs = sorted({(letters_of(word, fold_case), tuple(phones)) for word, phones in entries})
    usable = [pair for pair in pairs if can_align(*pair)]
    limit = f"from 1 to {MOST_SYMBOLS} letters and as many phones"
    if not usable:
        raise InputError(f"the lexicon has no entry to learn spelling from; an entry needs {limit}")
    if len(usable) < len(pairs):
        logger.warning("left out %d entries, as an entry needs %s", len(pairs) - len(usable), limit)
    return [spelling for spelling, _ in usable], [phones for _, phones in usable]


def _labels(chunks: Sequence[Chunk]) -> dict[Chunk, int]:
    """A chunk has one label whichever letter says it, so that letters learn from each other."""
    ranked = Counter(chunks).most_common()
    return {chunk: min(rank, _MOST_LABELS - 1) for rank, (chunk, _) in enumerate(ranked)}
