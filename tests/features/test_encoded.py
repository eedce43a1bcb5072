import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from tiny_encoders import whisper_arrays, write_hugging_face, write_onnx

from phonemark.errors import InputError
from phonemark.features.encoded import fitted_to_encoder
from phonemark.features.frontend import FrontEnd, check_features, front_end_of
from phonemark.features.layer_choice import Sample, choose_layers
from phonemark.io.audio import Audio
from phonemark.io.ctm import read_ctm
from phonemark.io.tables import TableWriter, read_table
from phonemark.search.alignment import Alignment


def front_end_for(folder, **options):
    return fitted_to_encoder(FrontEnd(type="encoder", encoder=str(folder), **options))


def beep(seconds, start, end, rate=16000):
    times = np.arange(round(seconds * rate)) / rate
    return Audio(
        (8000 * np.sin(2 * np.pi * 1000 * times) * (start <= times) * (times < end)).astype("f4"), rate
    )


@pytest.mark.parametrize(
    ("options", "shift"),
    [
        ({}, 20),
        ({"length": 895, "shift": 384, "time_last": True}, 24),
        ({"length": 641, "shift": 640, "padding": 320, "mask": True}, 40),
        ({"length": 201, "shift": 100, "padding": 150, "sampling_rate": 8000}, 12.5),
        ({"length": 512, "shift": 256, "sampling_rate": 22050}, 256 / 22.05),
        ({"samples": 48000}, 20),
    ],
)
def test_a_sound_lies_at_its_time_at_any_frame_rate_and_across_windows(tmp_path, options, shift):
    front_end = front_end_for(
        write_onnx(tmp_path, **options), encoder_layers="2", use_energy=True, pitch=True
    )
    assert front_end.frame_shift == pytest.approx(shift)
    offsets = []
    for start in 22.1 + np.linspace(0, shift / 1000, 4, endpoint=False):
        feats = front_end.compute(beep(45 if not offsets else 23.5, start, start + 0.8))
        assert feats.shape[1] == 1 + 16 + 3
        heard = np.flatnonzero(np.abs(feats[:, 1:17]).max(axis=1) > 0.5)
        assert np.ptp(heard) == len(heard) - 1
        offsets.append(front_end.frame_time(heard.mean()) - (start + 0.4))
        assert np.flatnonzero(feats[:, 0] > 15).mean() == pytest.approx(heard.mean(), abs=1)
    assert np.mean(offsets) == pytest.approx(0, abs=0.001 + shift / 1000 / 8 + 0.003 * ("samples" in options))


def test_whispers_frames_are_those_of_mfccs_at_20_ms_however_long_the_sound(tmp_path):
    arrays = whisper_arrays()
    arrays["embed_positions.weight"] *= 0
    arrays["layers.0.self_attn.out_proj.weight"] *= 0  # so that a frame hears its own stretch alone
    front_end = front_end_for(write_hugging_face(tmp_path, arrays), encoder_layers="1")
    for length in 400, 719, 720, 48080, 48400, 130_000:
        audio = Audio(np.random.default_rng(0).normal(0, 1000, length).astype("f4"), 16000)
        assert len(front_end.compute(audio)) == len(FrontEnd(frame_shift=20).compute(audio))
    alone = front_end.compute(Audio(audio.samples[100 * 320 : 240 * 320], 16000))
    assert front_end.compute(audio)[101:237] == pytest.approx(alone[1:137], abs=1e-3)
    changed = audio.samples.copy()
    changed[200 + 50 * 320] += 30_000
    moved = np.abs(front_end.compute(Audio(changed, 16000)) - front_end.compute(audio)).max(axis=1) > 1e-3
    assert np.flatnonzero(moved).tolist() == [49, 50, 51]


def test_a_model_that_wants_standardised_samples_gets_them(tmp_path):
    noise = np.random.default_rng(0).normal(0, 1, 4000).astype("f4")
    plain = front_end_for(write_onnx(tmp_path / "plain"), encoder_layers="2")
    wanting = front_end_for(write_onnx(tmp_path / "wanting", do_normalize=True), encoder_layers="2")
    assert wanting.compute(Audio(20 * noise, 16000)) == pytest.approx(
        plain.compute(Audio(32768 * noise, 16000)), abs=0.05
    )
    assert plain.encoder_digest != wanting.encoder_digest


def test_another_encoder_is_noticed_and_a_moved_one_can_be_named(tmp_path, monkeypatch):
    front_end = front_end_for(write_hugging_face(tmp_path / "first", whisper_arrays(0)))
    sound = beep(1, 0.2, 0.5)
    feats = front_end.compute(sound)
    shutil.move(tmp_path / "first", tmp_path / "moved")
    with pytest.raises(InputError, match="first: no such folder.*PHONEMARK_ENCODER"):
        front_end.compute(sound)
    write_hugging_face(tmp_path / "first", whisper_arrays(1))
    with pytest.raises(InputError, match="first: holds another encoder"):
        front_end.compute(sound)
    monkeypatch.setenv("PHONEMARK_ENCODER", str(tmp_path / "moved"))
    assert np.array_equal(front_end.compute(sound), feats)
    assert front_end_for(tmp_path / "moved") == front_end != front_end_for(tmp_path / "first")


def test_weights_beside_an_onnx_file_count_toward_its_digest(tmp_path):
    before = front_end_for(write_onnx(tmp_path, mask=True))
    weights = tmp_path / "model.onnx_data"
    weights.write_bytes(b"\1" + weights.read_bytes()[1:])
    assert front_end_for(tmp_path).encoder_digest != before.encoder_digest


@pytest.mark.parametrize("layers", ["0", "3", "1,,2", "top", "1-2"])
def test_layers_that_the_encoder_lacks_are_refused(tmp_path, layers):
    with pytest.raises(InputError, match="numbers from 1 to 2"):
        front_end_for(write_onnx(tmp_path), encoder_layers=layers)


def test_only_onnx_models_need_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    front_end_for(write_hugging_face(tmp_path / "whisper", whisper_arrays()))
    with pytest.raises(InputError, match="pip install onnxruntime"):
        front_end_for(write_onnx(tmp_path / "onnx"))


def test_the_probe_takes_layers_that_add_to_each_other_while_they_fit():
    random = np.random.default_rng(0)
    phones = random.integers(0, 8, 2000)
    low, high = np.eye(4)[phones % 4] - 0.25, np.eye(4)[phones // 4] - 0.25
    signals = {1: high, 2: 0 * low, 3: low, 4: 0.2 * low}
    layers = {
        layer: (3 * signal + random.normal(0, 0.3, low.shape)).astype("f2")
        for layer, signal in signals.items()
    }
    sample = Sample(layers, phones, np.arange(2000) % 4)
    assert [choose_layers(sample, columns) for columns in (1, 7, 99)] == [[3], [3], [1, 3]]


def test_the_steps_choose_the_telling_layer_and_keep_its_frames_at_a_byte_a_value(
    run, root, synthetic_corpus, tmp_path
):
    encoder = write_onnx(tmp_path / "My Encoder")
    run(root / "steps/import_data.sh", synthetic_corpus / "test", "data", cwd=tmp_path)
    with TableWriter(f"ark:{tmp_path}/ali.ark") as writer:
        for key, intervals in read_ctm(synthetic_corpus / "test/phones.ctm").items():
            frames = np.diff([0, *(round(100 * each.end) for each in intervals)])
            visits = [(ord(each.label[-1]) % 32, 0, 0, n) for each, n in zip(intervals, frames, strict=True)]
            writer.write(key, Alignment(np.array(visits)).to_pairs())
    run("choose-layers", "--max-columns=16", encoder, "data", "ark:ali.ark", "encoder.conf", cwd=tmp_path)
    run(root / "steps/make_feats.sh", "--nj", 1, "--feats-config", "encoder.conf", "data", cwd=tmp_path)

    table = f"scp:{tmp_path}/data/feats.scp"
    front_end = front_end_of(table)
    assert (front_end.encoder, front_end.encoder_layers, front_end.rate) == (str(encoder), "2", 16000)
    values = sum(17 * len(feats) for _, feats in read_table(table))
    assert max(path.stat().st_size for path in tmp_path.glob("data/*.ark")) < 1.3 * values
    check_features(replace(front_end, encoder="elsewhere"), table)
    with pytest.raises(InputError, match="--encoder-digest"):
        check_features(replace(front_end, encoder_digest="0"), table)
