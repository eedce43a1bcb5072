import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.training.blocks import MAX_BLOCK_FRAMES, cut_blocks
from phonemark.training.statistics import KeyedRows, add_up
from phonemark.training.streams import map_stream


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(1, 9000), st.integers(0, 4)), min_size=1, max_size=60))
def test_blocks_hold_each_utterance_once_and_part_only_long_speakers(utterances):
    lengths = {f"u{i}": frames for i, (frames, _) in enumerate(utterances)}
    utt2spk = {f"u{i}": f"s{speaker}" for i, (_, speaker) in enumerate(utterances)}
    blocks = cut_blocks(lengths, utt2spk, {})
    assert sorted(key for block in blocks for key in block.keys) == sorted(lengths)
    assert max(sum(block.lengths) for block in blocks) < 2 * MAX_BLOCK_FRAMES + 9000
    for speaker in set(utt2spk.values()):
        if sum(frames for key, frames in lengths.items() if utt2spk[key] == speaker) <= MAX_BLOCK_FRAMES:
            assert sum(speaker in block.speakers for block in blocks) == 1


def block_mates(block):
    return dict.fromkeys(block.keys, "".join(block.keys))


def test_a_stream_is_read_no_further_than_needed():
    records = iter([(key, np.zeros((2, 3))) for key in "xabcy"])
    results = map_stream(block_mates, records, {"a": "1", "b": "1", "c": "2"})
    assert (next(results), records.__length_hint__()) == (("x", "x"), 4)
    assert (next(results), records.__length_hint__()) == (("a", "ab"), 2)


@given(st.permutations("abcdexz"), st.sampled_from([1, 2]))
def test_a_stream_is_grouped_by_speaker_in_any_order_and_keeps_that_order(keys, threads):
    utt2spk = dict(zip("abcdezq", "1212133", strict=True))  # q never comes, and z has no frames
    records = [(key, np.zeros((2 * (key != "z"), 3))) for key in keys]
    mates = dict.fromkeys("ace", "ace") | dict.fromkeys("bd", "bd") | {"x": "x"}
    found = list(map_stream(block_mates, records, utt2spk, threads))
    assert found == [(key, mates[key]) for key in keys if key != "z"]


def test_sums_are_the_same_to_the_last_bit_in_any_grouping():
    parts = [{"x": row} for row in np.random.default_rng(0).normal(0, 1000, (30, 50))]
    regrouped = add_up([add_up(parts[17:][::-1]), add_up(parts[:17])])
    assert np.array_equal(add_up(parts)["x"], regrouped["x"])
    assert np.allclose(regrouped["x"], sum(part["x"] for part in parts), atol=1e-3)


def test_keyed_rows_add_by_key():
    total = add_up(
        [KeyedRows(np.array([1, 5]), np.ones((2, 1))), None, KeyedRows(np.array([0, 5]), np.ones((2, 1)))]
    )
    assert (total.keys.tolist(), total.rows.tolist()) == ([0, 1, 5], [[1], [1], [2]])
