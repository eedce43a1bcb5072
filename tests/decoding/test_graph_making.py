from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.decoding.graph_making import read_grammar
from phonemark.lang.lexicon import Lexicon
from phonemark.lang.phone_strings import covering_transcripts
from phonemark.lm.arpa import read_arpa

LEXICON = Lexicon.from_entries(
    (word, phones.split(), 1.0)
    for word, phones in [
        ("shita", "sh i t a"),
        ("shita", "sh t a"),
        ("desu", "d e s u"),
        ("desu", "d e s"),
        ("x", "k u"),
        ("x", "k"),
        ("x", "e k s"),
        ("<pause>", "sil"),
    ]
)


def pairs_in(strings):
    return {pair for phones in strings for pair in pairwise(["<s>", *phones, "</s>"])}


def allows(grammar, phones):
    state = grammar.start
    for phone in phones.split():
        arcs = range(grammar.first_arc[state], grammar.first_arc[state + 1])
        targets = {grammar.words[grammar.word[arc]]: grammar.next_state[arc] for arc in arcs}
        if phone not in targets:
            return False
        state = targets[phone]
    return grammar.final[state] == 0


@given(st.lists(st.sampled_from(LEXICON.words), max_size=5))
def test_a_few_strings_hold_the_pairs_of_all_pronunciations(words):
    every = [sum(choice, []) for choice in product(*map(LEXICON.phone_names, words))]
    assert pairs_in(covering_transcripts(words, LEXICON)) == pairs_in(every)


def test_connectivity_allows_a_devoiced_vowel_to_drop(tmp_path):
    (tmp_path / "text").write_text("u1 shita desu\n")
    grammar = read_grammar("connectivity", f"ark:{tmp_path}/text", LEXICON, "phones")
    assert allows(grammar, "sh i t a d e s u")
    assert allows(grammar, "sh t a d e s")
    assert not allows(grammar, "sh a d e s")


@pytest.mark.parametrize(
    ("pronunciation", "after_sh"), [("first", {"i"}), ("shortest", {"t"}), ("all", {"i", "t"})]
)
def test_the_bigram_counts_the_pronunciations_asked_for(run, root, tmp_path, pronunciation, after_sh):
    (tmp_path / "text").write_text("".join(f"s{n} した\nd{n} です\n" for n in range(20)), encoding="utf-8")
    run(
        f"prepare-lang --rules=japanese ark:text lang && "
        f"{root}/steps/make_phone_bigram.sh --pronunciation {pronunciation} . lang bigram",
        cwd=tmp_path,
    )
    bigram = read_arpa(tmp_path / "bigram/lm.arpa")
    unseen = bigram.log_prob(["sh"], "e")
    assert {phone for phone in "it" if bigram.log_prob(["sh"], phone) > unseen + 1} == after_sh
