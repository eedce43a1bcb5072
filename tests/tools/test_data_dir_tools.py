import pytest

from phonemark.io.datadir import read_data_dir


@pytest.fixture
def utility(run, root, tmp_path):
    return lambda name, *words: run(root / "utils" / name, *words, cwd=tmp_path, check=False)


@pytest.fixture
def broken(tmp_path):
    files = {
        "wav.scp": "b b.wav\r\na a.wav\r\nc gone.wav\r\nd a.wav\r\n",
        "text": "a yes\u3000no\nb\nc no\nz lost\nb again\n",
        "utt2spk": "a s\nb s t\nc s\nd s\n",
        "a.wav": "",
        "b.wav": "",
    }
    (tmp_path / "data").mkdir()
    for name, content in files.items():
        (tmp_path / "data" / name).write_text(content, "utf-8")
    return tmp_path / "data"


def test_validation_lists_every_problem_with_its_line(utility, broken):
    done = utility("validate_data_dir.py", "data")
    assert done.returncode == 1
    places = {line.split(": ")[0].removeprefix("data/") for line in done.stdout.splitlines()}
    assert places == {"wav.scp:3", "wav.scp:4", "text:1", "text:4", "text:5", "utt2spk:2"}
    assert "U+3000" in done.stdout


def test_fixing_keeps_what_is_whole_and_a_backup(utility, broken):
    before = (broken / "text").read_bytes()
    assert utility("fix_data_dir.py", "data").returncode == 0
    assert (broken / "text").read_text() == "a yes no\nb\n"
    assert (broken / ".backup/1/text").read_bytes() == before
    assert utility("validate_data_dir.py", "data").returncode == 0


def test_parts_keep_speakers_whole_and_combine_to_the_original(utility, synthetic_corpus, tmp_path):
    assert utility("split_data_dir.py", synthetic_corpus / "train", "3", "parts").stdout == "3\n"
    parts = [read_data_dir(tmp_path / "parts" / number) for number in "123"]
    assert sorted(len(part.spk2utt) for part in parts) == [2, 3, 3]
    utility("combine_data_dirs.py", *(part.path for part in parts), "joined")
    original, joined = read_data_dir(synthetic_corpus / "train"), read_data_dir(tmp_path / "joined")
    assert (joined.recordings, joined.text, joined.utt2spk) == (
        original.recordings,
        original.text,
        original.utt2spk,
    )


def test_more_parts_than_speakers_are_lowered_unless_split_by_utterance(utility, synthetic_corpus):
    fewer = utility("split_data_dir.py", synthetic_corpus / "test", "4", "parts")
    assert fewer.stdout == "2\n"
    assert "only 2 parts" in fewer.stderr
    assert utility("split_data_dir.py", "--per-utt", synthetic_corpus / "test", "4", "parts").stdout == "4\n"


def test_a_subset_and_its_rest_share_nothing(utility, synthetic_corpus, tmp_path):
    (tmp_path / "speakers").write_text("s1\ns2\n")
    options = "--spk-list=speakers", "--count=6", "--rest=rest"
    utility("subset_data_dir.py", *options, synthetic_corpus / "train", "some")
    some, rest = read_data_dir(tmp_path / "some"), read_data_dir(tmp_path / "rest")
    assert {speaker: len(keys) for speaker, keys in some.spk2utt.items()} == {"s1": 3, "s2": 3}
    assert sorted(some.utterances + rest.utterances) == read_data_dir(synthetic_corpus / "train").utterances
