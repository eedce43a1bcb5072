"""TextGrids in Praat's other forms, tiers and channels that must not merge, and ELAN output."""

import struct

import pympi
import pytest

from phonemark.io.boundaries import by_utterance, on_like_tracks, read_boundaries
from phonemark.io.ctm import Interval, read_ctm, write_ctm
from phonemark.io.datadir import DataDir, Segment
from phonemark.io.elan import Tier, read_elan, write_elan
from phonemark.io.textgrid import read_textgrid, write_textgrid

CHRONOLOGICAL = """"Praat chronological TextGrid text file"
0 2   ! Time domain.
2   ! Number of tiers.
"IntervalTier" "a" 0 2
"TextTier" "a" 0 2

! a:
1 0 1.5
"ʃ𝄞"
2 0.5
"x"
1 1.5 2
""
""".encode()
BINARY = b"".join(
    [
        b"ooBinaryFile\x08TextGrid" + struct.pack(">ddBi", 0, 2, 1, 2),
        b"\x0cIntervalTier\0\1a" + struct.pack(">ddi", 0, 2, 2),
        struct.pack(">ddHH", 0, 1.5, 0xFFFF, 2) + "ʃ𝄞".encode("utf-16-be") + struct.pack(">ddH", 1.5, 2, 0),
        b"\x08TextTier\0\1a" + struct.pack(">ddid", 0, 2, 1, 0.5) + b"\0\1x",
    ]
)
ANN = [Interval(0, 2, "a")]
BO = [Interval(1, 1.5, "b")]


@pytest.mark.parametrize("content", [CHRONOLOGICAL, BINARY])
def test_other_forms_of_textgrid_are_read_and_tiers_of_one_name_stay_apart(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    assert read_textgrid(tmp_path / "a") == {
        "a": [Interval(0, 1.5, "ʃ𝄞")],
        "a (2)": [Interval(0.5, 0.5, "x")],
    }


def test_each_speaker_is_scored_against_their_own_tier_or_channel(tmp_path, caplog):
    write_ctm(tmp_path / "ctm", {"talk A": ANN, "talk B": BO})
    assert read_ctm(tmp_path / "ctm") == {"talk A": ANN, "talk B": BO}
    write_textgrid(tmp_path / "talk.TextGrid", 2, {"Ann - phones": ANN, "Bo B - phones": BO})
    segments = dict.fromkeys("uv", Segment("talk", 0, 2))
    data = DataDir(tmp_path, {}, {"u": "Ann", "v": "Bo_B"}, segments=segments, channels={"u": 0, "v": 1})
    sides = read_boundaries(tmp_path / "ctm"), read_boundaries(tmp_path)
    assert [by_utterance(side, data) for side in sides] == [{"u": ANN, "v": BO}] * 2
    assert on_like_tracks(*sides) == ({"talk": ANN + BO},) * 2
    assert "scored as one" in caplog.text


def test_an_elan_file_reads_back_here_and_in_pympi(tmp_path):
    words = [Interval(0.1, 0.25, '<é> & "x"')]
    write_elan(tmp_path / "a.eaf", [Tier("Ann - words", words, "Ann")], tmp_path / "my talk.wav")
    (tier,), media = read_elan(tmp_path / "a.eaf")
    assert (tier[:3], media) == (("Ann - words", words, "Ann"), "my talk.wav")
    theirs = pympi.Elan.Eaf(tmp_path / "a.eaf")
    assert theirs.get_annotation_data_for_tier("Ann - words") == [(100, 250, words[0].label)]
