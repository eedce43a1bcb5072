from pathlib import Path

from phonemark.io.datadir import DataDir
from phonemark.io.development import development_keys


def corpus(minutes, word_of):
    """Utterances of a minute and one word, ten to a speaker."""
    keys = [f"s{number // 10}-{number}" for number in range(minutes)]
    return DataDir(
        Path(),
        recordings=dict.fromkeys(keys, "a.wav"),
        utt2spk={key: key.partition("-")[0] for key in keys},
        text={key: [word_of(key)] for key in keys},
        durations=dict.fromkeys(keys, 60.0),
    )


def test_a_tenth_is_held_out_by_speaker_up_to_half_an_hour():
    assert len(development_keys(corpus(100, str))) == 10
    keys = development_keys(corpus(1000, str))
    assert (len(keys), len({key.partition("-")[0] for key in keys})) == (30, 3)


def test_more_is_held_out_only_where_words_are_new():
    assert len(development_keys(corpus(100, str), wanted_words=15)) == 15
    assert len(development_keys(corpus(100, str), wanted_words=2000)) == 20
    assert len(development_keys(corpus(100, lambda key: "yes"), wanted_words=2000)) == 10
