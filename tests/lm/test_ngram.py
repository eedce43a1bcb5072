import gzip
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phonemark.errors import InputError
from phonemark.lm.arpa import read_arpa, write_arpa
from phonemark.lm.classes import estimate_class_ngram, read_classes
from phonemark.lm.estimate import estimate_ngram
from phonemark.lm.grammar import connectivity_grammar, free_grammar, sentence_grammar
from phonemark.lm.options import NgramOptions
from phonemark.lm.text import TokenText
from tests.lm.ngram_reference import Listing, assert_sums_to_one, estimate_by_dicts, quick, smoothings, texts

ARPA = """made by hand; \\data\\ comes next

\\data\\
ngram 1=4
ngram 2=2

\\1-grams:
-99 <s> -0.5
-0.6\t</s>
-0.3\tcafé\t-0.25
-0.6 2

\\2-grams:
-0.1 <s> café
-0.2 café 2
\\end\\
"""


def walk(grammar, sentence):
    """A sentence's log probability, as the decoder finds it."""
    state, total = grammar.start, 0.0
    for word in sentence:
        while True:
            if state < 0:
                return -math.inf
            arcs = range(grammar.first_arc[state], grammar.first_arc[state + 1])
            assert np.all(np.diff(grammar.word[arcs.start : arcs.stop]) > 0)
            if found := [arc for arc in arcs if grammar.words[grammar.word[arc]] == word]:
                total, state = total + grammar.log_prob[found[0]], grammar.next_state[found[0]]
                break
            total, state = total + grammar.backoff_weight[state], grammar.backoff_state[state]
    return float(total + grammar.final[state])


def sentences_up_to(length, words="abc"):
    return [s for size in range(length + 1) for s in itertools.product(words, repeat=size)]


@st.composite
def ragged_models(draw):
    """Any n-grams at all, so that their shorter forms are often missing."""
    ngrams = draw(st.lists(st.tuples(st.booleans(), st.text("abc", min_size=1, max_size=4), st.booleans())))
    ngrams = [("<s>",) * start + tuple(words) + ("</s>",) * end for start, words, end in ngrams]
    ngrams += [("<s>",), ("</s>",), ("a",), ("b",)]
    weights = st.floats(-3, 0)
    backoffs = {ngram: draw(weights) for ngram in ngrams if draw(st.booleans())}
    return Listing({ngram: draw(weights) for ngram in ngrams}, backoffs)


@quick
@given(ragged_models(), st.sampled_from(["abc", "ac"]))
def test_grammar_backs_off_exactly(listing, kept):
    model = listing.model()
    grammar = model.grammar(keep=lambda word: word in kept)
    assert set(grammar.words) <= set(kept)
    for sentence in sentences_up_to(4, kept):
        padded = ("<s>", *sentence, "</s>")
        expected = sum(listing.log_prob(padded[:i], padded[i]) for i in range(1, len(padded)))
        assert walk(grammar, sentence) == pytest.approx(expected, abs=1e-4)
        assert model.text_log_probs([sentence]).sum() == pytest.approx(expected)


@quick
@given(texts, st.integers(1, 9), smoothings, st.integers(1, 3), st.booleans(), st.sampled_from([0, 0.6]))
def test_estimates_equal_the_reference_and_sum_to_one(text, order, smoothing, min_count, diverge, extra):
    options = NgramOptions(order, smoothing, min_count, 0.2 * diverge, extra)
    model = estimate_ngram([*text, [], ["<s>", "</s>"]], options, ["unseen"])
    expected = estimate_by_dicts(text, options, ["unseen"])
    assert Listing.of(model).log_probs == pytest.approx(expected.log_probs)
    assert Listing.of(model).backoffs == pytest.approx(expected.backoffs)
    assert_sums_to_one(model)


@pytest.mark.parametrize(
    "options",
    [NgramOptions(4), NgramOptions(4, extra_discount=0.6), NgramOptions(5, min_count=3, min_divergence=0.3)],
)
def test_a_text_large_enough_for_estimated_discounts_equals_the_reference(options):
    text = np.minimum(np.random.default_rng(0).zipf(1.4, (500, 8)), 300).astype(str).tolist()
    found = Listing.of(estimate_ngram(text, options))
    assert found.log_probs == pytest.approx(estimate_by_dicts(text, options).log_probs)


@quick
@given(texts, texts, st.fixed_dictionaries({word: st.text("xya", max_size=3) for word in "abc"}))
def test_token_text_joins_and_replaces_like_lists(first, second, pieces):
    text = TokenText.joined([TokenText.of(first), TokenText.of([]), TokenText.of([[], *second])])
    assert list(text) == [*first, [], *second]
    assert list(text.replaced(pieces.get)) == [[p for word in words for p in pieces[word]] for words in text]


def test_witten_bell_by_hand():
    model = estimate_ngram([["a", "b"], ["a", "a"]], NgramOptions(2, "witten-bell"))
    unigram_b = 1 / 9 + 3 / 9 / 3  # six tokens of three kinds, with </s>
    assert math.exp(model.log_prob((), "b")) == pytest.approx(unigram_b)
    assert math.exp(model.log_prob(("a",), "b")) == pytest.approx(1 / 6 + 3 / 6 * unigram_b)


def test_kneser_ney_counts_contexts_and_witten_bell_does_not():
    text = [["san", "francisco"]] * 9 + [[word, "glasses"] for word in "abcd"]
    for smoothing, likelier in ("kneser-ney", "glasses"), ("witten-bell", "francisco"):
        model = estimate_ngram(text, NgramOptions(2, smoothing))
        assert max("glasses", "francisco", key=lambda word: model.log_prob(("new",), word)) == likelier


def test_kneser_ney_takes_its_discounts_from_the_counts_of_counts():
    text = [list("abcdef" + "ghi" * 2 + "jk" * 3 + "l" * 4)]  # with </s>, n1..n4 are 7, 3, 2, 1
    y = 7 / 13
    d1, d2, d3 = 1 - 2 * y * 3 / 7, 2 - 3 * y * 2 / 3, 3 - 4 * y * 1 / 2
    left = (7 * d1 + 3 * d2 + 3 * d3) / 23
    model = estimate_ngram(text, NgramOptions(1))
    assert math.exp(model.log_prob((), "g")) == pytest.approx((2 - d2) / 23 + left / 13)


def test_xgram_keeps_only_the_histories_that_tell_something():
    text = [[first, "m", second, "n"] for first, second in ("ax", "by")] * 20
    full = estimate_ngram(text, NgramOptions(4))
    xgram = estimate_ngram(text, NgramOptions(4, min_count=5, min_divergence=0.1))
    assert {history for history in Listing.of(xgram).backoffs if len(history) > 1} == {("a", "m"), ("b", "m")}
    assert xgram.num_histories < full.num_histories / 1.5
    assert xgram.perplexity(text).value < 1.1 * full.perplexity(text).value


def test_classes_share_statistics_and_sum_to_one(tmp_path):
    (tmp_path / "classes").write_text("CITY paris rome\nCITY oslo\n")
    text = [["to", "paris"]] * 5 + [["from", "rome", "now"]] * 5
    model = estimate_class_ngram(text, read_classes(tmp_path / "classes"), NgramOptions(3))
    assert model.log_prob(("to",), "rome") == pytest.approx(model.log_prob(("to",), "paris"))
    assert model.log_prob(("to",), "oslo") == pytest.approx(model.log_prob(("to",), "paris") - math.log(6))
    assert_sums_to_one(model)
    (tmp_path / "classes").write_text("CITY paris\nNAME paris\n")
    with pytest.raises(InputError, match="classes:2: 'paris' is in CITY"):
        read_classes(tmp_path / "classes")


@pytest.mark.parametrize("name", ["lm.arpa", "lm.arpa.gz"])
def test_arpa_round_trip(tmp_path, name):
    model = estimate_ngram([list("abcab"), list("水é")], NgramOptions(4))
    write_arpa(tmp_path / name, model)
    model, again = Listing.of(model), Listing.of(read_arpa(tmp_path / name))
    del model.log_probs["<s>",], again.log_probs["<s>",]
    assert again.log_probs == pytest.approx(model.log_probs, abs=1e-5)
    assert again.backoffs == pytest.approx(model.backoffs, abs=1e-5)


def test_pocketsphinx_reads_our_arpa_to_the_same_probabilities(tmp_path):
    from pocketsphinx import Config, LogMath, NGramModel

    generator = np.random.default_rng(0)
    model = estimate_ngram(generator.choice(list("abcde"), (12, 5)).tolist(), NgramOptions(3))
    write_arpa(tmp_path / "lm.arpa", model)
    logs = LogMath()
    theirs = NGramModel(Config(), logs, str(tmp_path / "lm.arpa"))
    for a, b, c in itertools.product("abcde", repeat=3):
        assert logs.log_to_ln(theirs.prob([c, b, a])) == pytest.approx(model.log_prob((a, b), c), abs=2e-3)


@pytest.mark.parametrize(
    "content",
    [
        ARPA.encode(),
        ARPA.replace("\n", " \r\n").encode("utf-8-sig"),
        ARPA.encode("utf-16"),
        ARPA.replace("é", "e\u0301").encode(),
        gzip.compress(ARPA.encode()),
    ],
    ids=["plain", "windows", "utf-16", "decomposed", "gzip"],
)
def test_arpa_as_people_save_it(tmp_path, content):
    (tmp_path / "lm").write_bytes(content)
    model = read_arpa(tmp_path / "lm")
    assert walk(model.grammar(), ["café", "café", "2"]) / math.log(10) == pytest.approx(
        -0.1 - 0.55 - 0.2 - 0.6
    )
    assert model.perplexity([["café", "2", "tea"]]) == pytest.approx((10 ** (0.9 / 3), 1, 3, 1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\end\\", "", "cut short"),
        ("\n\\data\\", "", "ARPA text format"),
        ("ngram 2=2", "ngram 2=1000000000", "declares 1000000000 2-grams but lists 2"),
        ("-0.6 2", "nan 2", "lm:11: expected a log probability"),
        ("-0.6 2", "0.6 2", "lm:11"),
        ("-0.2 café 2", "-0.2 café", "lm:15"),
    ],
)
def test_bad_arpa(tmp_path, old, new, message):
    (tmp_path / "lm").write_text(ARPA.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        read_arpa(tmp_path / "lm")


def test_grammars_without_probabilities():
    text = [("a", "b"), ("b", "c", "a"), ("a", "b", "a")]
    listed, connected, free = sentence_grammar(text), connectivity_grammar(text), free_grammar("abc")
    seen = {pair for sentence in text for pair in itertools.pairwise(("<s>", *sentence, "</s>"))}
    for sentence in sentences_up_to(4):
        assert walk(listed, sentence) == (0 if sentence in text else -math.inf)
        allowed = seen.issuperset(itertools.pairwise(("<s>", *sentence, "</s>")))
        assert walk(connected, sentence) == (0 if allowed else -math.inf)
        assert walk(free, sentence) == pytest.approx(-len(sentence) * math.log(3))


def test_a_word_with_a_no_break_space_stays_whole(tmp_path):
    (tmp_path / "lm").write_text(ARPA.replace(" 2\n", " 10\u00a0000\n"), "utf-8")
    model = read_arpa(tmp_path / "lm")
    assert model.words == ["10\u00a0000", "café"]
    assert model.log_prob(["café"], "10\u00a0000") == pytest.approx(-0.2 * math.log(10))


def test_numbers_in_any_notation_and_blocks_of_any_size(tmp_path, monkeypatch):
    (tmp_path / "plain").write_text(ARPA, "utf-8")
    expected = Listing.of(read_arpa(tmp_path / "plain"))
    odd = ARPA.replace("-99", "-inf").replace("-0.25", "-2.5E-1").replace("-0.1 ", "-.1" + "0" * 30 + " ")
    (tmp_path / "odd").write_text(odd, "utf-8")
    monkeypatch.setattr("phonemark.lm.arpa._BLOCK_BYTES", 7)
    assert Listing.of(read_arpa(tmp_path / "odd")) == expected


def test_iarpa_adds_the_backed_off_probability(tmp_path):
    (tmp_path / "lm").write_text("iARPA\n\n" + ARPA.partition("\n")[2], "utf-8")
    assert math.exp(read_arpa(tmp_path / "lm").log_prob(["café"], "2")) == pytest.approx(10**-0.2 + 10**-0.85)


@pytest.mark.parametrize(("start", "name"), [("qARPA 2 256", "qARPA"), ("mmap lm http\0", "KenLM")])
def test_other_formats_are_refused_by_name(tmp_path, start, name):
    (tmp_path / "lm").write_text(f"{start}\n{ARPA}", "utf-8")
    with pytest.raises(InputError, match=name):
        read_arpa(tmp_path / "lm")
