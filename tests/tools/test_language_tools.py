import math
import re

import pytest


@pytest.fixture(scope="module")
def work(tmp_path_factory, run, root):
    folder = tmp_path_factory.mktemp("it's $a wörk dir")
    (folder / "steps").symlink_to(root / "steps")
    (folder / "utils").symlink_to(root / "utils")
    (folder / "data").mkdir()
    (folder / "data/text").write_text("u1 <s> go left\nu2 go Rihgt\nu3 left\nu4\n")
    (folder / "my lexicon").write_text("go G OW\nleft L EH F T\nleft(2) L EH F\nright R AY T\nup AH P\n")
    run("steps/prepare_lang.sh --lexicon 'my lexicon' data lang", cwd=folder)
    return folder


def test_unknown_words_are_listed_and_become_noise(work, run):
    assert (work / "lang/oov_counts.txt").read_text() == "Rihgt 1 right\n"
    phones = run("cat data/text | words-to-phones lang ark:- ark,t:-", cwd=work).stdout
    assert [line.strip() for line in phones.splitlines()] == [
        "u1 G OW L EH F T",
        "u2 G OW spn",
        "u3 L EH F T",
        "u4",
    ]


def test_a_changed_lexicon_redoes_the_lang_dir(work, run):
    command = "steps/prepare_lang.sh --lexicon short data short_lang"
    (work / "short").write_text("go G\n")
    run(command, cwd=work)
    assert "up to date" in run(command, cwd=work).stdout
    (work / "short").write_text("go K\n")
    run(command, cwd=work)
    assert (work / "short_lang/lexiconp.txt").read_text() == "go\t1\tK\n"


def test_letters_take_in_the_words_of_a_language_model(work, run):
    run(
        "echo 'k zap' | est-ngram ark:- zap.arpa.gz && prepare-lang --lm=zap.arpa.gz ark:data/text letters",
        cwd=work,
    )
    assert "zap\t1\tz a p\n" in (work / "letters/lexiconp.txt").read_text()


def test_widened_unigram_and_its_perplexity(work, run):
    run("steps/make_lm.sh --order 1 --smoothing witten-bell --widen true data lang lm", cwd=work)
    printed = run("echo 'k up nowhere' | compute-perplexity lm/lm.arpa ark:-", cwd=work).stdout
    unseen = 4 / 12 / 6  # eight tokens of four kinds; six words with right, up and </s>
    expected = 1 / math.sqrt(unseen * (3 / 12 + unseen))
    assert printed == f"perplexity {expected:.2f} on 1 sentences, 2 words, 1 of them unknown\n"


@pytest.mark.parametrize(
    ("name", "options", "hypotheses", "expected"),
    [
        ("words", "", "u1 go go left\nu2 go right\nu3 left\nu4", "%WER 40.00 [ 2 / 5, 1 ins, 0 del, 1 sub ]"),
        ("phones_a", "", "u1 G OW L EH F\nu2 sil G OW R\nu3 L EH F T\nu4", "%WER 15.38 [ 2 / 13,"),
        (
            "phones_b",
            "--any-pronunciation true",
            "u1 G OW L EH F\nu2 G OW R\nu3 L EH F T\nu4",
            "%WER 8.33 [ 1 / 12,",
        ),
        (
            "keywords",
            "--keywords keys",
            "u1 left\nu2 left\nu3\nu4",
            "misses 50.00 [ 1 / 2 ] false alarms 50.00",
        ),
    ],
)
def test_score_step(work, run, name, options, hypotheses, expected):
    (work / "keys").write_text("left\n")
    (directory := work / f"exp/a/decode_dev_{name}").mkdir(parents=True)
    (directory / "hyp.txt").write_text(hypotheses)
    assert expected in run(f"steps/score.sh {options} data lang exp/a/{directory.name}", cwd=work).stdout
    assert expected in (directory / "scoring/best_wer").read_text()


def test_from_scores_to_the_report(work, run):
    for system in "first", "second":
        run(
            f"mkdir -p exp/{system}/decode_dev_words && cp data/text exp/{system}/decode_dev_words/hyp.txt",
            cwd=work,
        )
        run(f"steps/score.sh data - exp/{system}/decode_dev_words", cwd=work)
    printed = run("steps/choose_best.sh first second && steps/report.sh --title '<b>'", cwd=work).stdout
    assert re.search(r"second +0\.00 .* best", printed) and (work / "exp/best").resolve().name == "second"
    assert "<h1>&lt;b&gt;</h1>" in (work / "report.html").read_text()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("echo 'other a' | compute-errors data/text ark:-", "has no key of data/text"),
        ("echo u1 | est-ngram ark:- empty.arpa", "no words"),
        ("est-ngram --units=phones data/text x.arpa", "give --lang"),
        ("words-to-phones data data/text ark,t:-", "make one with prepare-lang"),
        ("prepare-lang --rules=klingon data/text x", "one of: japanese, spanish"),
        ("show-model data/text", "not a phonemark model"),
    ],
)
def test_mistakes_get_one_line(work, run, command, message):
    done = run(command, cwd=work, check=False)
    assert done.returncode == 1 and message in done.stderr.splitlines()[-1] and "Traceback" not in done.stderr


def test_the_manuals_rules(work, run, root):
    (work / "german.rules").write_text(
        re.search("```\n(version 1.*?)```", (root / "docs/language.md").read_text(), re.S)[1]
    )
    run("echo 'k Tag sagen ich Sache Schatz' | prepare-lang --rules=german.rules ark:- german", cwd=work)
    phones = [line.split("\t")[2] for line in (work / "german/lexiconp.txt").read_text().splitlines()]
    assert phones == ["z a x e", "S a ts", "t a k", "i C", "z a g e n", "z a g n"]


def test_written_text_is_modelled_and_scored_as_plain_words(work, run):
    (work / "written").write_text("u1 “Go left,” [door slams] 2 UP-right!\n", encoding="utf-8")
    (work / "stressed.csv").write_text("word;phones\ngo;G OW1\nleft;L\ntwo;T UW1\nup;AH1\nright;R AY2\n")
    run("prepare-lang --language=en --strip-stress --lexicon=stressed.csv ark:written en", cwd=work)
    assert run("words-to-phones en ark:written ark,t:-", cwd=work).stdout.split()[1:] == (
        ["G", "OW", "L", "spn", "T", "UW", "AH", "R", "AY"]
    )
    scored = run("echo u1 go left two up right | compute-errors --lang=en ark:written ark:-", cwd=work)
    assert "%WER 0.00 [ 0 / 5," in scored.stdout
