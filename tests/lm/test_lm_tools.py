"""Mixing, pruning and plain text, through the tools."""

import math
import re

import pytest

from phonemark.lm.arpa import read_arpa
from phonemark.lm.background import joined_into_utterances
from phonemark.lm.text import TokenText


@pytest.fixture
def work(tmp_path):
    files = {
        "train/text": "a mister fox ran home\nb the fox sat\nc the dog ran\nd the dog sat down\n",
        "dev/text": "e the fox ran far away\nf mister fox slept\n",
        "books/old/one.txt": "Mr. Fox ran far away. The hen (a red one) ran far away! Far away, a hen sat.\n",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    return tmp_path


def test_the_step_writes_four_models_and_cleans_the_text_once(run, root, work):
    (work / "steps").symlink_to(root / "steps")
    (work / "utils").symlink_to(root / "utils")
    step = "steps/make_lm.sh --lm-text books --dev dev --final true --unpruned true train lang lm"
    step = step.replace(" train", " --max-ngrams {} train")
    run("prepare-lang ark:train/text lang && " + step.format(25), cwd=work)
    small, large, final_small, final = (
        read_arpa(work / f"lm/{name}.arpa") for name in ("lm", "lm.unpruned", "final", "final.unpruned")
    )
    assert max(small.num_ngrams, final_small.num_ngrams) <= 25 < large.num_ngrams
    assert {"hen", "red", "dog"} <= set(small.words) and "mr" not in small.words
    assert set(final.words) - set(large.words) == {"slept"}

    # Only the transcripts have "slept", so the final model gives it exactly their weight's share.
    weight = float(re.search(r"weight is (\S+)", (work / "lm/log/make_lm.log").read_text())[1])
    run("cat train/text dev/text | est-ngram ark:- both.arpa", cwd=work)
    share = final.log_prob(["fox"], "slept") - read_arpa(work / "both.arpa").log_prob(["fox"], "slept")
    assert 0.1 < weight < 0.9 and math.exp(share) == pytest.approx(weight, abs=1e-3)

    cleaned = (work / "lm/lm_text/text.npz").stat().st_mtime_ns
    run(step.format(30), cwd=work)
    assert (work / "lm/lm_text/text.npz").stat().st_mtime_ns == cleaned
    (work / "books/old/two.txt").write_text("An owl.")
    run(step.format(30), cwd=work)
    assert "owl" in read_arpa(work / "lm/lm.arpa").words


def test_a_limited_vocabulary_keeps_the_transcripts_words_in_their_case(run, work):
    run("tr a-z A-Z <train/text | est-ngram --lm-text=books --max-words=10 ark:- lm.arpa", cwd=work)
    expected = "<unk> AWAY DOG DOWN FAR FOX HOME MISTER RAN SAT THE"
    assert " ".join(read_arpa(work / "lm.arpa").words) == expected


def test_arpa_files_are_mixed_and_pruned(run, work):
    run(
        "est-ngram --lm-text=books books.arpa.gz && est-ngram ark:train/text talk.arpa && "
        "mix-arpa --dev-text=ark:dev/text talk.arpa books.arpa.gz mixed.arpa && "
        "prune-arpa --max-ngrams=30 mixed.arpa small.arpa",
        cwd=work,
    )
    talk, books, mixed, small = (
        read_arpa(work / name) for name in ("talk.arpa", "books.arpa.gz", "mixed.arpa", "small.arpa")
    )
    assert set(small.words) == set(mixed.words) == {*talk.words, *books.words}
    assert 25 < small.num_ngrams <= 30 < mixed.num_ngrams


def test_sentences_are_joined_only_for_longer_utterances():
    text = TokenText.of([["a", "b"]] * 30)
    assert list(joined_into_utterances(text, 2)) == list(text)
    joined = joined_into_utterances(text, 6)
    assert len(joined.ends) in (10, 11) and sum(joined, []) == sum(text, [])
