import gzip
import io
import itertools
import json
import os
import re
import sys
import tarfile
import zipfile
from collections import Counter

import pytest

from phonemark.io.datadir import read_data_dir
from phonemark.lang.dictionary import read_dictionary


def archive(path, members):
    with tarfile.open(path, "w:gz") as tar:
        for name, content in members.items():
            content = content if isinstance(content, bytes) else content.encode()
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return path.as_uri()


def lay_out(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def test_a_corpus_is_given_or_found_or_downloaded_once(tmp_path, root, run):
    url = archive(tmp_path / "c.tgz", {"top/etc/a": b"1", "top/top": b"2", "../../../escaped": b"3"})
    (tmp_path / "corpora/kept").mkdir(parents=True)

    def get(*words):
        environment = {**os.environ, "PHONEMARK_CORPORA": str(tmp_path / "corpora")}
        return run(root / "local/get_corpus.py", *words, cwd=tmp_path, env=environment).stdout.strip()

    assert get("--corpus=corpora", "kept", url) == str(tmp_path / "corpora")
    assert get("kept", url) == str(tmp_path / "corpora/kept")
    assert get("new", url) == get("new", "file:///gone") == str(tmp_path / "downloads/new")
    assert (tmp_path / "downloads/new/etc/a").read_text() == "1" and (
        tmp_path / "downloads/new/top"
    ).is_file()
    assert not list(tmp_path.rglob("escaped"))


def test_a_cut_download_leaves_nothing(tmp_path, root, run):
    url = archive(tmp_path / "c.tgz", {"top/a": os.urandom(100_000)})
    os.truncate(tmp_path / "c.tgz", 50_000)
    done = run(root / "local/get_corpus.py", "cut", url, cwd=tmp_path, check=False)
    assert (
        done.returncode == 1 and "--corpus DIR" in done.stderr and not any((tmp_path / "downloads").iterdir())
    )


PROMPTS = (
    "; a comment\nbeep: [a tone]\nvm-Cust1: Press 5, then * (quietly)\ngone: no audio\ndigits/1f: Unmute\n"
)
PROMPTS += "".join(f"z{index}: five\n" for index in range(8))


@pytest.mark.parametrize(
    ("text", "audio"),
    [
        ("core-sounds-en.txt", "."),
        (
            "usr/share/doc/asterisk-core-sounds-en/core-sounds-en.txt.gz",
            "usr/share/asterisk/sounds/en_US_f_Allison",
        ),
    ],
)
def test_prompts_in_both_layouts(tmp_path, root, run, text, audio):
    lay_out(tmp_path, {f"{audio}/{name}.wav": "" for name in ("beep", "vm-Cust1", "digits/1F")})
    lay_out(tmp_path, {f"{audio}/z{index}.wav": "" for index in range(8)})
    lay_out(tmp_path, {text: gzip.compress(PROMPTS.encode()) if text.endswith(".gz") else PROMPTS})
    run(root / "local/prepare_prompts.py", "--corpus=.", "out", cwd=tmp_path)
    text = read_data_dir(tmp_path / "out/train").text
    assert len(text) == 9 and text["allison-digits-1f"] == ["unmute"]
    assert text["allison-vm-cust1"] == ["press", "five", "then", "star"]
    assert read_data_dir(tmp_path / "out/test").utterances == ["allison-z7"]
    lexicon = {word: " ".join(phones) for word, phones, _ in read_dictionary(tmp_path / "out/lexicon.txt")}
    assert len(lexicon) == 5 and lexicon["five"] == "F AY V" and lexicon["unmute"] == "AH N M Y UW T"


@pytest.fixture(params=["downloaded", "given"])
def prepare(request, tmp_path, root, run):
    """Run local/prepare_NAME.py on trees laid out as their publishers have them; the result is its out dir.

    `trees` holds each archive's files, by a part of its URL. `top` is an archive's top folder.
    `flags` says which option takes which trees when the user has unpacked them.
    """

    def prepare_trees(name, trees, flags, *options, top="project-0123abc"):
        environment = {key: value for key, value in os.environ.items() if key != "PHONEMARK_CORPORA"}
        script = root / f"local/prepare_{name}.py"
        if request.param == "given":
            for flag, parts in flags.items():
                for part in parts:
                    lay_out(tmp_path / flag, trees[part])
            before = sorted(path for flag in flags for path in (tmp_path / flag).rglob("*"))
            run(
                script,
                *(f"--{flag}={flag}" for flag in flags),
                *options,
                "out",
                cwd=tmp_path,
                env=environment,
            )
            assert before == sorted(path for flag in flags for path in (tmp_path / flag).rglob("*"))
        else:
            log = offline(run, tmp_path, environment, trees, top, script, *options, "out").stderr
            assert len(re.findall(r"Downloading https:\S+ \(.*[MG]B.*\)\nopening ", log)) == len(trees)
        return tmp_path / "out"

    return prepare_trees


OFFLINE = """
import os, runpy, sys, urllib.request
from pathlib import Path

def open_local_copy(url, timeout, urlopen=urllib.request.urlopen):
    print("opening", url, file=sys.stderr)
    (copy,) = (path for path in Path("archives").iterdir() if path.name in url)
    return urlopen(copy.resolve().as_uri())

urllib.request.urlopen = open_local_copy
del sys.argv[0]
sys.path.insert(0, os.path.dirname(sys.argv[0]))
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def offline(run, folder, environment, trees, top, *command):
    """Run a script whose every URL is answered by an archive on this disk."""
    (folder / "archives").mkdir()
    for part, files in trees.items():
        archive(folder / "archives" / part, {f"{top}/{name}": content for name, content in files.items()})
    return run(sys.executable, "-c", OFFLINE, *command, cwd=folder, env=environment)


def texts(data_dir):
    data = read_data_dir(data_dir)
    assert all(os.path.isfile(path) and os.path.isabs(path) for path in data.recordings.values())
    return {key: " ".join(words) for key, words in data.text.items()}


def test_an4_from_upstream(prepare):
    tree = {
        "wav/an4_clstk/fash/an251-fash-b.wav": "",
        "wav/an4test_clstk/fcaw/an406-fcaw-b.wav": "",
        "etc/an4_train.transcription": "<s> YES </s> (an251-fash-b)\n",
        "etc/an4_test.transcription": "RUBOUT G (an406-fcaw-b)\n",
        "etc/an4.dic": "YES Y EH S\n",
        "etc/an4.lm": "a model\n",
    }
    out = prepare("an4", {"an4": tree}, {"corpus": ["an4"]})
    assert texts(out / "train") == {"fash-an251-b": "YES"}
    assert texts(out / "test") == {"fcaw-an406-b": "RUBOUT G"}
    assert (out / "lexicon.txt").read_text() == tree["etc/an4.dic"]


def test_fsdd_from_upstream(prepare):
    tree = {f"recordings/7_{speaker}_{take}.wav": "" for speaker in ("lucas", "theo") for take in (0, 1, 10)}
    out = prepare("fsdd", {"digit": tree | {"README.md": ""}}, {"corpus": ["digit"]})
    assert texts(out / "train_theo") == {"lucas-7-00": "seven", "lucas-7-01": "seven"}
    assert list(texts(out / "test_theo")) == ["theo-7-00", "theo-7-01", "theo-7-10"]


def test_dspspeech20_from_upstream_has_fourteen_examples_of_a_word(prepare, tmp_path):
    speakers = [str(16307110000 + number) for number in range(34)]
    names = itertools.product(speakers, ("00", "15"), ("01", "03", "08", "13", "18"))
    tree = {f"speech_data/{who}/{who}-{word}-{take}.wav": "" for who, word, take in names}
    out = prepare("dspspeech20", {"DSPSpeech": tree | {"LICENSE": ""}}, {"corpus": ["DSPSpeech"]})
    assert Counter(texts(out / "train").values()) == {"数字": 14, "Process": 14}
    assert Counter(texts(out / "test").values()) == {"数字": 24, "Process": 24}
    assert list(read_data_dir(out / "test").spk2utt) == speakers[14:20]
    assert not list(tmp_path.glob("downloads/**/*-01.wav"))


def test_japanese_from_upstream_is_numbered_over_six_lists(prepare):
    tofugu = dict.fromkeys(
        ["lib/mp3/水【みず】.mp3", "lib/ogg/水【みず】.ogg", "lib/mp3/学【か\u3099く】.mp3"], ""
    )
    lists = {
        "n5": [{"word": "水", "reading": "みず"}],
        "n4": [{"word": "パン"}],
        "n5_gap": [{"word": "木", "reading": "き"}, {"word": "無", "reading": "む"}],
        "n4_gap": [{"word": "手", "reading": "て"}],
        "n5_gap2": [{"word": "目", "reading": "め"}],
        "n4_gap2": [{"word": "歯", "reading": "は"}],
    }
    others = {f"data/jlpt_{name}.json": json.dumps(words) for name, words in lists.items()}
    files = "ja/0", "ja/1.2", "ja/1.s", "ja/2", "ja/4", "ja/5", "ja/6", "de/3"
    others |= {f"public/audio/{name}.opus": "" for name in files}
    trees = {"tofugu": tofugu, "langlang": others}
    out = prepare("japanese", trees, {"tofugu": ["tofugu"], "kanjialive": ["langlang"]})
    assert {path.name: list(texts(path).values()) for path in out.iterdir()} == {
        "test": ["がく"],
        "train": ["みず"],
        "other_voices": ["みず", "パン", "き", "て", "め", "は"],
        "shared_train": ["みず"],
        "shared_test": ["みず"],
    }


GRID = """File type = "ooTextFile"
Object class = "TextGrid"

0
1
<exists>
1
"IntervalTier"
"phones"
0
1
2
0
0.5
"a"
0.5
1
"ŋ"
"""
LANGUAGES = """ace ajp bem bfd bhk brv bwr cha col dag dyo ell eus ffm gaa gwx haw hni idu kea kub lad led
    lkt njm run tsw wuu"""


def test_voxangeles_from_upstream_has_a_zip_archive_for_each_language(prepare):
    tree = {"README.md": "", "data/unaudited/bhk.zip": "not to be opened"}
    for language in ["abk", *LANGUAGES.split()]:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as files:
            files.writestr(f"{language}/{language}-000-001.wav", "")
            files.writestr(f"{language}/{language}-000-001.TextGrid", GRID.encode("utf-16"))
            files.writestr(f"__MACOSX/{language}/._{language}-000-001.TextGrid", "\0")
        tree[f"data/audited_aligned/{language}.zip"] = packed.getvalue()
    out = prepare("voxangeles", {"voxangeles": tree}, {"corpus": ["voxangeles"]})
    assert texts(out / "train") == {f"{language}-000-001": "a ŋ" for language in LANGUAGES.split()}
    assert (out / "halves").read_text().count("held-out") == 14


def test_mini_librispeech_from_upstream_with_its_own_lexicon_and_model(prepare, tmp_path):
    def part(name, speaker):
        stem = f"{name}/{speaker}/7/{speaker}-7"
        return {
            f"{stem}.trans.txt": f"{speaker}-7-0000 I'LL READ\n",
            f"{stem}-0000.flac": "",
            "LICENSE.TXT": "",
        }

    arpa = "\\data\\\nngram 1=3\n\n\\1-grams:\n-1\t</s>\n-1\t<UNK>\n-1\tREAD\n\n\\end\\\n"
    lexicon = "READ  R IY1 D\nREAD\tR IY2 D\nREAD  R EH1 D\n"
    lay_out(tmp_path, {"own.txt": lexicon, "own.arpa.gz": gzip.compress(arpa.encode())})
    trees = {"train-clean-5": part("train-clean-5", 19), "dev-clean-2": part("dev-clean-2", 84)}
    options = "--lexicon=own.txt", "--lm=own.arpa.gz"
    out = prepare("mini_librispeech", trees, {"corpus": list(trees)}, *options, top="LibriSpeech")
    assert texts(out / "train") == {"19-7-0000": "i'll read"}
    assert texts(out / "test") == {"84-7-0000": "i'll read"}
    assert (out / "lexicon.txt").read_text() == "read\tR IY D\nread\tR EH D\n"
    assert (out / "lm.arpa").read_text().strip() == arpa.lower().strip()


def test_quechua_from_upstream(prepare, tmp_path):
    tree = {
        "all_files/quechua0.wav": "",
        "additional_mt_text/a/b.qu": "Huk.",
        "additional_mt_text/a/b.es": "Uno.",
    }
    for part, speakers in {"train": {0: "ANA", 1: "JUAN JOSE"}, "valid": {2: "ANA", 3: "INES"}}.items():
        folder = f"que_spa_clean/{part}"
        tree |= {f"{folder}/wav/quechua{n}.wav": "" for n in speakers}
        tree[f"{folder}/txt/segments"] = "".join(
            f"wav/quechua{n}.wav {speakers[n]} 0.0 30.0\n" for n in speakers
        )
        tree[f"{folder}/txt/{part}.que"] = "".join(f"ñuqa {n}\n" for n in speakers)
    out = prepare("quechua", {"Quechua": tree}, {"corpus": ["Quechua"]})
    assert texts(out / "train") == {"ANA-quechua0": "ñuqa 0", "JUAN_JOSE-quechua1": "ñuqa 1"}
    assert texts(out / "test") == {"INES-quechua3": "ñuqa 3"}
    assert (out / "further_text.txt").read_text() == "Huk.\n"
    assert not list(tmp_path.glob("downloads/*/all_files"))


def test_the_novels_are_a_folder_of_texts_alone(tmp_path, root, run):
    tree = {"README.md": "", "corpus/Anon_Clara_1864.txt": "Clara", "word_embedding_models/list.csv": ""}
    environment = {**os.environ, "PHONEMARK_CORPORA": ""}
    script = root / "local/get_corpus.py"
    folder = offline(run, tmp_path, environment, {"novels": tree}, "top", script, "novels").stdout.strip()
    assert os.listdir(folder) == ["Anon_Clara_1864.txt"]
    assert run(script, "--corpus", folder, "novels").stdout.strip() == folder


def test_an4(tmp_path, root, run, corpora):
    run(root / "local/prepare_an4.py", ".", cwd=tmp_path)
    train, test = read_data_dir(tmp_path / "train"), read_data_dir(tmp_path / "test")
    assert (len(train.text), len(test.text), sum(map(len, test.text.values()))) == (948, 130, 773)
    assert train.spk2utt.keys().isdisjoint(test.spk2utt)
    phones = run(
        "prepare-lang --lexicon=lexicon.txt train/text lang && words-to-phones lang test/text ark,t:-",
        cwd=tmp_path,
    )
    assert len(phones.stdout.split()) - 130 == 2040


def test_japanese(tmp_path, root, run, corpora):
    run(root / "local/prepare_japanese.py", ".", cwd=tmp_path)
    readings = {
        path.name: {kana for (kana,) in read_data_dir(path).text.values()} for path in tmp_path.iterdir()
    }
    assert readings["train"].isdisjoint(readings["test"]) and len(readings["test"]) == 580
    assert readings["shared_train"] == readings["shared_test"] and len(readings["shared_test"]) == 456
    run("cat train/text test/text other_voices/text | prepare-lang --rules=japanese ark:- lang", cwd=tmp_path)
    assert not (tmp_path / "lang/oov_counts.txt").read_text()


def test_mini_librispeech(tmp_path, root, run, corpora):
    if not (corpora / "mini_librispeech").is_dir():
        pytest.skip("PHONEMARK_CORPORA has no mini_librispeech")
    run(root / "local/prepare_mini_librispeech.py", ".", cwd=tmp_path)
    train, test = read_data_dir(tmp_path / "train"), read_data_dir(tmp_path / "test")
    assert (len(train.text), len(test.text), sum(map(len, test.text.values()))) == (1519, 1089, 20138)
    assert (len(train.spk2utt), len(test.spk2utt)) == (28, 26)
    assert "\nread\tR EH D\nread\tR IY D\n" in (tmp_path / "lexicon.txt").read_text()


def test_quechua(tmp_path, root, run, corpora):
    if not (corpora / "quechua").is_dir():
        pytest.skip("PHONEMARK_CORPORA has no quechua")
    run(root / "local/prepare_quechua.py", ".", cwd=tmp_path)
    train, test = read_data_dir(tmp_path / "train"), read_data_dir(tmp_path / "test")
    assert (len(train.text), len(test.text)) == (573, 106)
    assert "ANA" in train.spk2utt and train.spk2utt.keys().isdisjoint(test.spk2utt)
    assert len((tmp_path / "further_text.txt").read_text().split()) == 295_190
