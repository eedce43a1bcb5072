"""From a grammar's source, such as an ARPA file or transcripts, to a decoding graph."""

from phonemark.demiphone.fillers import FillerUnits
from phonemark.errors import InputError
from phonemark.io.tables import read_tokens
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.phone_strings import covering_transcripts
from phonemark.lang.symbols import FIRST_SPOKEN_ID
from phonemark.lang.transcripts import phone_transcript, read_word_list
from phonemark.lm.arpa import read_arpa
from phonemark.lm.grammar import Grammar, connectivity_grammar, free_grammar, sentence_grammar
from phonemark.search.decoding_graph import DecodingGraph, phone_graph, word_graph
from phonemark.search.model import AcousticModel


def make_graph(model: AcousticModel, lexicon: Lexicon, kind: str, source: str, units: str) -> DecodingGraph:
    """The graph that recognises `units`, "words" or "phones", under the grammar that `read_grammar` gives."""
    lexicon = lexicon.with_phones(model.units.phones)
    grammar = read_grammar(kind, source, lexicon, units)
    if units == "phones":
        return phone_graph(model, grammar)
    fillers = model.units.fillers if isinstance(model.units, FillerUnits) else ()
    return word_graph(model, lexicon, grammar, fillers)


def read_grammar(kind: str, source: str, lexicon: Lexicon, units: str) -> Grammar:
    """`kind` is one of make-graph's --grammar choices, and says what `source` holds."""
    of_words = units == "words"
    if kind == "arpa":
        return read_arpa(source).grammar(keep=lexicon.is_speech if of_words else None)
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
