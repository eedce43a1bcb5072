"""Moving boundaries and mending text, without a server."""

import json
import shutil
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from reviewing import long_recording
from synthetic import WORDS

from phonemark.errors import InputError
from phonemark.io.audio import read_audio
from phonemark.io.datadir import DataDir, Segment
from phonemark.review.annotation import Annotation, Phone, Word, pause
from phonemark.review.boundaries import fixed_or_released, moved, paused_or_joined
from phonemark.review.edit_folder import EditFolder
from phonemark.review.edited_data import with_checked_output, with_edited_text
from phonemark.review.edits import read_edit
from phonemark.review.mending import Mender
from phonemark.review.session import Session
from phonemark.review.sound import Sounds
from phonemark.review.work_dir import find_subject

KEY = "ann-take_0"
US = Word("us", (Phone(0.2, 0.3, "u", 0.9, 0.25), Phone(0.3, 0.4, "s", 0.8, 0.35)))
SMALL = Annotation(0.0, 1.0, "us", (pause(0.0, 0.2), US, pause(0.4, 1.0)))


def edges(annotation):
    return [phone.start for phone in annotation.phones[1:]]


def assert_whole(annotation):
    times = [annotation.start, *edges(annotation), annotation.end]
    assert [phone[:2] for phone in annotation.phones] == list(zip(times, times[1:], strict=False))
    assert times == sorted(set(times))
    assert annotation.fixed <= set(times[1:-1])
    assert all(each.start <= each.point <= each.end for each in annotation.phones if each.point)
    assert [word.label for word in annotation.spoken] == annotation.text.split()


def test_a_boundary_pushes_others_up_to_a_fixed_one():
    assert edges(moved(SMALL, 0.2, 0.25)) == [0.25, 0.3, 0.4]
    assert edges(moved(SMALL, 0.2, 0.5)) == [0.5, 0.512, 0.524]
    assert edges(moved(fixed_or_released(SMALL, 0.4), 0.2, 0.5)) == [0.376, 0.388, 0.4]
    assert edges(moved(SMALL, 0.4, -5)) == [0.012, 0.024, 0.036]
    assert moved(SMALL, 0.2, 0.5).fixed == {0.5}


def test_pauses_come_and_go_between_words_only():
    joined = paused_or_joined(SMALL, 0.4)
    assert joined.spoken[0].end == 1.0
    assert edges(paused_or_joined(joined, 1.0)) == [0.2, 0.3, 0.96]
    with pytest.raises(InputError, match="between words"):
        paused_or_joined(SMALL, 0.3)


@pytest.fixture(scope="module")
def session(shared_out):
    return Session(find_subject(shared_out))


@pytest.fixture(scope="module")
def mend(session):
    mender = Mender(session.subject.system, session.sounds, in_phones=False)
    return lambda old, text: mender.mended(KEY, old, 0, len(old.spoken), text)


def test_mending_a_wrong_word_finds_the_boundaries_again(session, mend):
    right = session.shown(KEY)
    words = right.text.split()
    wrong, _ = mend(right, " ".join([*words[:1], "kimu", "sumi", *words[2:]]))
    again, notices = mend(wrong, right.text)
    assert notices == []
    assert edges(again) == pytest.approx(edges(right), abs=0.011)


def test_a_fixed_boundary_stays_with_its_phones_when_other_words_change(session, mend):
    old = session.shown(KEY)
    inner = old.spoken[2].phones[1].start
    old = moved(moved(old, inner, inner + 0.03), old.spoken[3].end, old.spoken[3].end - 0.04)
    new, _ = mend(old, " ".join(old.text.split()[1:]).upper())
    assert new.fixed == old.fixed
    assert {new.spoken[1].phones[1].start, new.spoken[2].end} == old.fixed
    gone, notices = mend(old, old.spoken[3].label)
    assert gone.fixed == {old.spoken[3].end} and "released 1" in notices[0]


STEPS = st.one_of(
    st.tuples(st.sampled_from(["move", "move", "fix", "pause"]), st.integers(0, 99), st.floats(-0.4, 0.4)),
    st.tuples(
        st.just("mend"), st.integers(0, 5), st.lists(st.sampled_from([*WORDS, "42", "[noise]"]), max_size=2)
    ),
)


@given(st.lists(STEPS, max_size=6))
def test_any_changes_leave_a_whole_annotation(session, mend, steps):
    now = session.shown(KEY)
    for action, place, how in steps:
        before = now
        boundary = edges(now)[place % len(edges(now))] if edges(now) else 0.0
        with suppress(InputError):
            if action == "mend":
                words = now.text.split()
                now, notices = mend(now, " ".join([*words[:place], *how, *words[place + 1 :]]))
                assert now.fixed == before.fixed or any("released" in each for each in notices)
            elif action == "move":
                now = moved(now, boundary, boundary + how)
                assert before.fixed - {boundary} <= now.fixed
            else:
                now = (fixed_or_released if action == "fix" else paused_or_joined)(now, boundary)
        assert_whole(now)


def test_in_a_long_recording_only_the_passage_moves(first_run, tmp_path):
    session = Session(find_subject(long_recording(first_run[0] / "out", tmp_path / "work", minutes=3)))
    old, version, *_ = session.open("long")
    text = " ".join(word.label for word in old.spoken[200:210])
    new = session.mend("long", version, 200, 210, text.upper()).annotation
    assert_whole(new)
    assert new.spoken[:200] == old.spoken[:200] and new.spoken[210:] == old.spoken[210:]
    assert [word.start for word in new.spoken] == pytest.approx([word.start for word in old.spoken], abs=0.03)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3"])
def test_a_stretch_of_sound_is_the_one_that_training_heard(tmp_path, name):
    soundfile.write(tmp_path / name, np.random.default_rng(0).normal(0, 0.1, (32000, 2)), 16000)
    data = DataDir(
        tmp_path,
        {"r": str(tmp_path / name)},
        {"u": "u"},
        segments={"u": Segment("r", 1, 2)},
        channels={"u": 1},
    )
    heard = read_audio(tmp_path / name, channel=1).cut(1.25, 1.5)
    assert Sounds(data).audio("u", 1.25, 1.5).samples == pytest.approx(heard.samples, abs=1)


def data_of(folder, names):
    """Recordings of one second, each of its own noise."""
    for name in names.values():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(
                folder / name, np.random.default_rng(list(name.encode())).normal(0, 0.1, 8000), 8000
            )
    recordings = {key: str(folder / name) for key, name in names.items()}
    return DataDir(folder, recordings, {key: key for key in names}, {key: ["us"] for key in names})


def test_an_edit_follows_its_sound_and_not_its_id(tmp_path, caplog):
    EditFolder(tmp_path / "edits", data_of(tmp_path, {"1": "ann/1.wav"})).save("1", SMALL, "us")
    grown = data_of(tmp_path, {"1": "bo/1.wav", "ann-1": "ann/1.wav"})
    assert list(EditFolder(tmp_path / "edits", grown).edits) == ["ann-1"]
    shutil.move(tmp_path / "ann", tmp_path / "moved")
    assert list(
        EditFolder(tmp_path / "edits", data_of(tmp_path, {"1": "bo/1.wav", "x": "moved/1.wav"})).edits
    ) == ["x"]

    alone = EditFolder(tmp_path / "edits", data_of(tmp_path, {"1": "bo/1.wav"}))
    assert not alone.edits and "are not used" in caplog.text
    alone.save("1", SMALL, "us")
    assert len(list(tmp_path.glob("edits/*.json"))) == 2


def test_whose_text_counts(tmp_path):
    data = data_of(tmp_path, {key: f"{key}.wav" for key in ("dragged", "mended", "checked")})
    folder = EditFolder(tmp_path / "edits", data)
    folder.save("dragged", SMALL, "us")
    folder.save("mended", SMALL, "as")
    folder.save("checked", replace(SMALL, checked=True), "us")
    changed = replace(data, text=dict.fromkeys(data.text, ["ika"]))
    assert with_edited_text(changed, folder.edits).text == {
        "dragged": ["ika"],
        "mended": ["us"],
        "checked": ["us"],
    }
    assert with_checked_output(data, data, folder.edits) == data  # it is scored
    joined = with_checked_output(data, replace(data, text={}), folder.edits)
    assert joined.text.keys() - data.text.keys() == {"checked-checked"}


VERSION_1 = """{"format": "phonemark-edit", "version": 1, "utterance": "a", "audio": "/a.wav", "digest": "00",
"channel": null, "start": 0.0, "end": 1.0, "revision": 3, "original": "as", "text": "us", "checked": true,
"fixed": [0.3], "words": [["", [[0.0, 0.2, "sil", 1.0, null]], 1.0, ""],
["us", [[0.2, 0.3, "u", 0.9, 0.25], [0.3, 0.4, "s", 0.8, 0.35]], 1.0, ""],
["", [[0.4, 1.0, "sil", 1.0, null]], 1.0, ""]]}"""


def test_the_first_version_of_the_format_opens(tmp_path):
    (tmp_path / "a.json").write_text(VERSION_1, "utf-16")
    assert read_edit(tmp_path / "a.json").annotation == replace(SMALL, fixed={0.3}, checked=True)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (VERSION_1[:200], "not a whole edit"),
        (VERSION_1.replace('"version": 1', '"version": 2'), "newer version"),
        (VERSION_1.replace("[0.3, 0.4", "[0.31, 0.4"), "do not follow each other at 0.3"),
        (VERSION_1.replace("true", '"no"'), "not of the type bool"),
        (json.dumps([1]), "not a whole edit"),
    ],
    ids=range(5),
)
def test_a_damaged_edit_is_named(tmp_path, content, said):
    (tmp_path / "a.json").write_text(content)
    with pytest.raises(InputError, match=f"a.json: .*{said}"):
        read_edit(tmp_path / "a.json")


def test_the_words_that_the_aligner_points_to_are_marked(out):
    rows = ["utterance\tposition\tword\tkind", f"{KEY}\t2\tx\twrong", f"{KEY}\t5\t\tmissing"]
    (find_subject(out).path / "suspect_words.tsv").write_text("\n".join(rows))
    doubts = [word.doubt for word in Session(find_subject(out)).shown(KEY).spoken]
    assert [doubt[:9] for doubt in doubts] == ["", "something", "", "a word ma"]
