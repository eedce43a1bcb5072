"""From a grammar's source, such as an ARPA file or transcripts, to a decoding graph."""

import logging
from collections.abc import Collection
from dataclasses import replace

from phonemark.demiphone.fillers import FillerUnits
from phonemark.errors import InputError, first_few
from phonemark.io.tables import read_tokens
from phonemark.lang.guessing import with_guesses
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.phone_strings import covering_transcripts
from phonemark.lang.piece_phones import pronounce_pieces
from phonemark.lang.symbols import FIRST_SPOKEN_ID, is_reserved
from phonemark.lang.transcripts import phone_transcript, read_word_list
from phonemark.lang.word_habits import WordHabits
from phonemark.lm import pieces
from phonemark.lm.arpa import read_arpa
from phonemark.lm.grammar import Grammar, connectivity_grammar, free_grammar, sentence_grammar
from phonemark.lm.ngram import NgramModel
from phonemark.search.decoding_graph import DecodingGraph, phone_graph, word_graph
from phonemark.search.model import AcousticModel
from phonemark.search.phone_graph import TreeWord

log = logging.getLogger(__name__)


def graph_of_phones(model: AcousticModel, lexicon: Lexicon, kind: str, source: str) -> DecodingGraph:
    """`kind` is one of make-graph's --grammar choices, and says what `source` holds."""
    grammar = read_grammar(kind, source, lexicon.with_phones(model.units.phones), "phones")
    return phone_graph(model, grammar.grammar() if isinstance(grammar, NgramModel) else grammar)


def graph_of_words(
    model: AcousticModel, lexicon: Lexicon, kind: str, source: str, habits: WordHabits | None = None
) -> tuple[DecodingGraph, Lexicon]:
    """The same for words, or pieces of words. The lexicon comes back with what was guessed for them."""
    lexicon = lexicon.with_phones(model.units.phones)
    grammar = read_grammar(kind, source, lexicon, "words")
    has_pieces = pieces.are_among(grammar.words)
    marked = {token for token in grammar.words if has_pieces and pieces.is_piece(token)}
    whole = [word for word in grammar.words if word not in marked]
    lexicon = with_guesses(lexicon, whole)
    spoken = {word: lexicon.known_pronunciations(word) for word in whole} | pronounce_pieces(marked, lexicon)
    if not any(spoken.values()):
        raise InputError("no word of the grammar has a pronunciation; do their spelling and case agree?")
    _name_left_out([word for word in whole if not spoken[word]], lexicon, source)
    if isinstance(grammar, NgramModel):
        grammar = grammar.grammar(
            keep=lambda word: bool(spoken[word]) and (word in marked or lexicon.is_speech(word))
        )

    usual_pause = habits.pause_probability() if habits else None
    words = []
    for token in grammar.words:
        word = TreeWord(spoken[token])
        if token in marked:
            word = word._replace(starts_word=pieces.starts_word(token), ends_word=pieces.ends_word(token))
        if habits and usual_pause:
            variants = habits.reweighed(token, spoken[token], lexicon)
            word = word._replace(pronunciations=variants, pause=habits.pause_after(token, usual_pause))
        words.append(word)
    fillers = model.units.fillers if isinstance(model.units, FillerUnits) else ()
    return replace(word_graph(model, words, grammar, fillers, usual_pause), has_pieces=has_pieces), lexicon


def read_grammar(kind: str, source: str, lexicon: Lexicon, units: str) -> Grammar | NgramModel:
    """`units` is "words" or "phones". An n-gram stays one until it is known which words can be said."""
    of_words = units == "words"
    if kind == "arpa":
        return read_arpa(source)
    if kind == "keywords":
        return free_grammar(read_word_list(source))
    if kind == "free" and source == "all":
        return free_grammar(
            filter(lexicon.is_speech, lexicon.words) if of_words else lexicon.phones[FIRST_SPOKEN_ID:]
        )

    transcripts = [words for _, words in read_tokens(source)]
    if of_words:
        sentences = [lexicon.said(words) for words in transcripts]
    elif kind == "connectivity":
        sentences = [phones for words in transcripts for phones in covering_transcripts(words, lexicon)]
    else:
        sentences = [phone_transcript(words, lexicon) for words in transcripts]
    if not any(sentences):
        raise InputError(f"{source}: has no words")

    if kind == "free":
        return free_grammar(word for sentence in sentences for word in sentence)
    return sentence_grammar(sentences) if kind == "sentences" else connectivity_grammar(sentences)


def _name_left_out(silent: Collection[str], lexicon: Lexicon, source: str) -> None:
    """Marks like <unk> and notes like [noise] are expected to have no phones."""
    if words := [word for word in silent if not is_reserved(word) and not lexicon.is_note(word)]:
        log.warning(
            "%s: %d words have no pronunciation, and cannot be recognised: %s; add them to the lexicon%s",
            source,
            len(words),
            first_few(words),
            lexicon.advice_on(words),
        )
