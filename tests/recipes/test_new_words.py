"""egs/custom on synthetic speech whose test words were never seen, with and without a lexicon."""

import itertools

import numpy as np
import pytest
import synthetic

import phonemark
from phonemark.evaluate.score import read_summary
from phonemark.io.ctm import read_ctm
from phonemark.io.tables import read_tokens
from phonemark.lm.arpa import read_arpa
from phonemark.models.opening import read_graph, read_model

SYLLABLES = [consonant + vowel for consonant in "msk" for vowel in "aiue"]
WORDS = np.random.default_rng(0).permutation(
    ["".join(each) for each in itertools.product(SYLLABLES, repeat=3)]
)
SEEN, NEW = WORDS[:600].tolist(), WORDS[600:].tolist()


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new words")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(synthetic, "WORDS", SEEN)
        synthetic.write_data(folder / "train", [f"s{number}" for number in range(8)], 14, seed=0)
        patch.setattr(synthetic, "WORDS", NEW)
        synthetic.write_data(folder / "test", ["t0", "t1"], 10, seed=1)
    return folder


def recipe(run, root, corpus, name, system, *options):
    data = "--train", "train", "--test", "test", "--systems", system
    done = run(root / "egs/custom/run.sh", *data, *options, "--work", name, cwd=corpus)
    return corpus / name, done


@pytest.fixture(scope="module")
def by_letters(run, root, corpus):
    return recipe(run, root, corpus, "letters", "sat", "--lattices", "true")[0]


@pytest.fixture(scope="module")
def by_lexicon(run, root, corpus):
    """The lexicon lacks some training words and all the test's. The further text has a few of those."""
    (corpus / "lexicon.txt").write_text("".join(f"{word} {' '.join(word.upper())}\n" for word in SEEN[40:]))
    (corpus / "book.txt").write_text("“{0}, {1}!” {1} {0}.\n".format(NEW[0].title(), NEW[1]) * 3)
    return recipe(run, root, corpus, "lexicon", "dph", "--lexicon", "lexicon.txt", "--lm-text", "book.txt")


def test_words_that_no_text_has_are_written_with_their_times_and_confidences(by_letters, corpus):
    decoded = by_letters / "exp/best/decode_test_words"
    assert read_summary(decoded / "scoring").counts.rate < 60  # nothing in the sound parts two words
    assert read_summary(decoded / "scoring").characters.rate < 10
    timed, truth = read_ctm(decoded / "hyp.ctm"), read_ctm(corpus / "test/phones.ctm")
    assert {key: [word.label for word in words] for key, words in timed.items()} == dict(
        read_tokens(str(decoded / "hyp.txt"))
    )
    assert np.median([abs(words[0].start - truth[key][1].start) for key, words in timed.items()]) < 0.03
    assert all(0 <= word.confidence <= 1 for words in timed.values() for word in words)


def test_the_lattices_best_path_is_the_decoders(by_letters, run):
    decoded = "exp/best/decode_test_words"
    again = run(f"decode-lattices exp/best/graph ark:{decoded}/lat.gz ark,t:-", cwd=by_letters)
    plain = run(
        "decode-onepass --utt2spk=data/test/utt2spk --model=exp/best/final.mdl "
        "exp/best/graph scp:data/test/feats.scp ark,t:-",
        cwd=by_letters,
    )
    assert again.stdout == plain.stdout == (by_letters / decoded / "hyp.txt").read_text()


def test_only_the_final_language_model_knows_the_development_text(by_letters, run):
    run(
        "est-ngram --lang=data/lang --widen --dev-text=data/dev/text --final-out=final.arpa "
        "data/train/text lm.arpa",
        cwd=by_letters,
    )
    train, dev = (
        {w for _, words in read_tokens(str(by_letters / f"data/{name}/text")) for w in words}
        for name in ("train", "dev")
    )
    assert dev - train
    assert set(read_arpa(by_letters / "lm.arpa").words) == train
    assert set(read_arpa(by_letters / "final.arpa").words) == train | dev
    assert (by_letters / "exp/best/graph").resolve().parent.name == "final_graph_words"


def test_a_lexicons_missing_words_are_guessed_and_listed(by_lexicon):
    work, done = by_lexicon
    assert read_summary(work / "exp/best/decode_test_words/scoring").characters.rate < 35
    guessed = [line.split("\t") for line in (work / "data/lang/guessed.txt").read_text().splitlines()]
    assert {word for word, _ in guessed} <= set(SEEN[:40]) and len(guessed) >= 5
    assert all(phones == " ".join(word.upper()) for word, phones in guessed)
    assert "their phones were guessed" in done.stderr


def test_the_words_of_a_language_model_are_guessed_or_named(by_lexicon, by_letters, run):
    work, _ = by_lexicon
    (work / "text").write_text(f"u {NEW[0]} {SEEN[50]} zzyzx\n")
    made = run(
        "est-ngram text few.arpa && make-graph --guessed=new.txt exp/best/final.mdl data/lang few.arpa g",
        cwd=work,
    )
    assert f"{NEW[0]}\t{' '.join(NEW[0].upper())}\n" in (work / "new.txt").read_text()
    assert "1 words have no pronunciation, and cannot be recognised: zzyzx" in made.stderr


def test_an_exported_model_guesses_when_it_aligns(by_lexicon, corpus, tmp_path):
    phonemark.load(by_lexicon[0]).save(tmp_path / "model")
    key, said = next(read_tokens(str(corpus / "test/text")))
    alignment = phonemark.load(tmp_path / "model").align(corpus / f"test/audio/{key}.wav", said)
    assert [each.label for each in alignment.phones if each.label != "sil"] == list("".join(said).upper())
    assert any(f"guessed the pronunciation of {min(said)} (" in warning for warning in alignment.warnings)


def test_where_much_was_held_out_the_final_model_has_trees_of_its_own(by_letters):
    held_out = len((by_letters / "data/dev/text").read_text().splitlines())
    assert held_out > 0.15 * 112
    tuned_on = read_model(by_letters / "exp/sat/regrown.mdl")
    assert tuned_on.units.kind == "tri" and read_graph(
        by_letters / "exp/sat/decode_dev_words/graph"
    ).was_made_for(tuned_on)
    graph = read_graph(by_letters / "exp/sat/graph", read_model(by_letters / "exp/sat/final.mdl"))
    assert read_model(by_letters / "exp/sat/final.mdl").units.kind == "tri"
    assert not graph.was_made_for(read_model(by_letters / "exp/sat/trained.mdl"))
    assert graph.options == read_graph(by_letters / "exp/sat/decode_dev_words/graph").options
