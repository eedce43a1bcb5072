import functools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.evaluate.errors import ErrorCounts, aligned_pairs, count_errors, sentence_errors
from phonemark.evaluate.intervals import confidence_interval
from phonemark.evaluate.results import choose_system
from phonemark.evaluate.score import Score, UnseenWords, read_score, read_summary, write_details


@functools.cache
def distance(one, other):
    if not (one and other):
        return len(one + other)
    diagonal = distance(one[1:], other[1:]) + (one[0] != other[0])
    return min(diagonal, distance(one[1:], other) + 1, distance(one, other[1:]) + 1)


@settings(deadline=None, derandomize=True, database=None)
@given(st.text("abc", max_size=7), st.text("abc", max_size=7))
def test_errors_are_the_fewest_edits(reference, hypothesis):
    counts, pairs = (
        sentence_errors(list(reference), list(hypothesis)),
        aligned_pairs(list(reference), list(hypothesis)),
    )
    assert counts.errors == distance(reference, hypothesis) == sum(said != heard for said, heard in pairs)
    assert counts.length == len(reference) == len(hypothesis) + counts.deletions - counts.insertions
    assert (
        "".join(said for said, _ in pairs) == reference and "".join(heard for _, heard in pairs) == hypothesis
    )


def test_kaldis_lines_and_the_papers_measures():
    references = {"u1": list("abcd"), "u2": list("ab"), "u3": list("cd"), "u4": [], "u5": list("aa")}
    hypotheses = {"u1": list("axcde"), "u2": list("ab"), "u4": ["z"], "u5": list("aa"), "stray": ["q"]}
    lines = Score(references, hypotheses).lines()
    assert lines[:3] + lines[4:] == [
        "%WER 50.00 [ 5 / 10, 2 ins, 2 del, 1 sub ] [PARTIAL]",
        "%SER 60.00 [ 3 / 5 ]",
        "Scored 5 sentences, 1 not present in hyp.",
        "PC 70.00 RA 50.00",
        "C 70.00 S 10.00 D 20.00 I 20.00 A 58.33",
    ]
    assert count_errors(references, hypotheses).rate == 50


def test_character_error_counts_spaces():
    score = Score({"u1": ["wasi", "kuna"], "u2": ["水"]}, {"u1": ["wasikuna"]}, with_characters=True)
    assert score.lines()[6:] == ["%CER 20.00 [ 2 / 10, 0 ins, 2 del, 0 sub ]"]


def test_unseen_words_are_counted_each_time_they_are_said(tmp_path):
    references = {"u1": ["a", "new", "b", "new"], "u2": ["a", "rare"], "u3": ["b"]}
    hypotheses = {"u1": ["a", "new", "b", "a"], "u2": ["a"], "u3": ["b", "extra"]}
    score = Score(references, hypotheses, with_characters=True, training_words={"a", "b"})
    assert score.summary.unseen == UnseenWords(count=3, wrong=2)
    assert score.lines()[-1] == "Unseen words: 42.86% of all [ 3 / 7 ], 66.67% of them wrong [ 2 / 3 ]"
    write_details(tmp_path, score, {})
    assert read_summary(tmp_path) == score.summary


def test_the_step_finds_the_training_text_and_the_table_shows_it(tmp_path, run, root):
    texts = {"train": "t1 a b", "dev": "d1 a c", "train_all": "d1 a c\nt1 a b", "test": "e1 a c ab ab"}
    for name, text in texts.items():
        (tmp_path / "data" / name).mkdir(parents=True)
        (tmp_path / "data" / name / "text").write_text(text + "\n")
    run("prepare-lang ark:data/train_all/text data/lang", cwd=tmp_path)
    for name, hypothesis in ("dev", "d1 a b"), ("test", "e1 a c ab b"):
        decoded = tmp_path / f"exp/sat/decode_{name}_words"
        decoded.mkdir(parents=True)
        (decoded / "hyp.txt").write_text(hypothesis + "\n")
        run(root / "steps/score.sh", f"data/{name}", "data/lang", decoded, cwd=tmp_path)
    header, test, dev = run(root / "steps/report.sh", cwd=tmp_path).stdout.splitlines()[:3]
    assert header.endswith("character error %  unseen words  unseen wrong %")
    assert test.split()[-3:] == ["11.11", "2", "50.00"]
    assert dev.split()[-3:] == ["33.33", "1", "100.00"]
    assert "<th>Unseen wrong %</th>" in (tmp_path / "report.html").read_text("utf-8")


def test_accuracy_gives_the_demiphone_papers_table_5():
    assert ErrorCounts(782, 162, 56, 95).accuracy == pytest.approx(71.4, abs=0.05)


def test_keywords():
    references = {"u1": ["um", "call", "one"], "u2": ["well", "two"], "u3": ["hello"], "u4": ["one"]}
    hypotheses = {"u1": ["call", "two"], "u2": ["two", "<filler>"], "u3": ["call"], "u4": ["one"]}
    assert Score(references, hypotheses).keeping({"call", "one", "two"}).keyword_line() == (
        "Keywords: accuracy 60.00 sentence accuracy 50.00 misses 25.00 [ 1 / 4 ] false alarms 50.00 [ 2 / 4 ]"
    )


def test_the_interval_of_isolated_words_is_the_binomial_one():
    low, high = confidence_interval([ErrorCounts(correct=1)] * 320 + [ErrorCounts(substitutions=1)] * 80)
    margin = 196 * math.sqrt(0.2 * 0.8 / 400)
    assert (low, high) == pytest.approx((20 - margin, 20 + margin), abs=0.5)


def test_details(tmp_path):
    score = Score({"a1": ["x", "y"], "a2": ["x"], "b1": ["x"]}, {"a1": ["z", "y"], "a2": ["z"], "b1": []})
    write_details(tmp_path, score, {"a1": "ann", "a2": "ann", "b1": "bob"})
    assert read_score(tmp_path) == score and read_summary(tmp_path) == score.summary
    assert (tmp_path / "confusions.tsv").read_text("utf-8-sig").splitlines()[1:] == ["x\tz\t2", "x\t\t1"]
    assert (tmp_path / "speakers.tsv").read_text("utf-8-sig").splitlines()[1] == "ann\t66.67\t3\t1\t2\t0\t0"


@pytest.mark.parametrize(
    ("errors", "chosen"),
    [([10, 11, 12], "c"), ([10, 12, 40], "b"), ([2, 30, 40], "a"), ([9, None, None], "a")],
)
def test_a_later_system_wins_unless_clearly_beaten(tmp_path, errors, chosen):
    references = {f"u{index}": ["yes"] for index in range(100)}
    for system, count in zip("abc", errors, strict=True):
        if count is not None:
            hypotheses = {key: ["no" if index < count else "yes"] for index, key in enumerate(references)}
            write_details(tmp_path / system / "decode_dev_words/scoring", Score(references, hypotheses), {})
    assert choose_system(tmp_path, "abc") == chosen
    assert choose_system(tmp_path / "unscored", "abc") == "c"
