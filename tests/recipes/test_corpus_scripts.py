import gzip
import io
import json
import os
import tarfile

import pytest

from phonemark.io.datadir import read_data_dir
from phonemark.lang.dictionary import read_dictionary


def archive(path, members):
    with tarfile.open(path, "w:gz") as tar:
        for name, content in members.items():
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


def test_japanese_as_it_is_downloaded(tmp_path, root, run):
    lay_out(
        tmp_path / "t/lib",
        dict.fromkeys(["mp3/水【みず】.mp3", "ogg/水【みず】.ogg", "mp3/学【か\u3099く】.mp3"], ""),
    )
    lay_out(
        tmp_path / "k/public/audio",
        dict.fromkeys(["ja/0.opus", "ja/1.2.opus", "ja/1.s.opus", "de/0.opus"], ""),
    )
    lay_out(tmp_path / "k/data", {"jlpt_n5.json": json.dumps([{"word": "水", "reading": "みず"}])})
    lay_out(tmp_path / "k/data", {"jlpt_n4.json": json.dumps([{"word": "パン"}])})
    run(root / "local/prepare_japanese.py", "--tofugu=t", "--kanjialive=k", "out", cwd=tmp_path)
    readings = {path.name: sorted(read_data_dir(path).text.values()) for path in (tmp_path / "out").iterdir()}
    assert readings == {
        "test": [["がく"]],
        "train": [["みず"]],
        "other_voices": [["みず"], ["パン"]],
        "shared_train": [["みず"]],
        "shared_test": [["みず"]],
    }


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


def test_quechua(tmp_path, root, run, corpora):
    if not (corpora / "quechua").is_dir():
        pytest.skip("PHONEMARK_CORPORA has no quechua")
    run(root / "local/prepare_quechua.py", ".", cwd=tmp_path)
    train, test = read_data_dir(tmp_path / "train"), read_data_dir(tmp_path / "test")
    assert (len(train.text), len(test.text)) == (573, 106)
    assert "ANA" in train.spk2utt and train.spk2utt.keys().isdisjoint(test.spk2utt)
    assert len((tmp_path / "further_text.txt").read_text().split()) == 295_190
