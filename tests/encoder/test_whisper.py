import kaldi_native_fbank as kaldi
import ml_dtypes
import numpy as np
import pytest
from scipy.special import erf, softmax
from synthetic import speak
from tiny_encoders import HEADS, whisper_arrays, write_faster_whisper, write_hugging_face

from phonemark.encoder.opening import open_encoder
from phonemark.encoder.whisper import log_mel_bands
from phonemark.errors import InputError
from phonemark.io.audio import Audio

ARRAYS = whisper_arrays()
SPEECH = Audio(speak(["same", "kimu"] * 5, np.random.default_rng(0))[0].astype(np.float32), 8000)
SAMPLES = SPEECH.resampled(16000).samples


def textbook_whisper(samples):
    """Every block's output, in doubles, for the sound filled out to the whole window."""

    def affine(name, x):
        return x @ ARRAYS[name + ".weight"].T + ARRAYS.get(name + ".bias", 0)

    def norm(name, x):
        x = (x - x.mean(1, keepdims=True)) / np.sqrt(x.var(1, keepdims=True) + 1e-5)
        return x * ARRAYS[name + ".weight"] + ARRAYS[name + ".bias"]

    def gelu(x):
        return x * (1 + erf(x / np.sqrt(2))) / 2

    bands = log_mel_bands(samples, 80).astype(float)
    x = np.vstack([bands, np.full((300 - len(bands), 80), max(bands.max() - 2, -1.5))])
    for name, stride in ("conv1", 1), ("conv2", 2):
        padded = np.pad(x, ((1, 1), (0, 0)))
        rows = [
            np.einsum("oik,ki->o", ARRAYS[name + ".weight"], padded[t : t + 3]) for t in range(0, 300, stride)
        ]
        x = gelu(np.array(rows) + ARRAYS[name + ".bias"])
    x = x + ARRAYS["embed_positions.weight"]
    for at in "layers.0.", "layers.1.", "layers.2.":
        y = norm(at + "self_attn_layer_norm", x)
        parts = (np.split(affine(f"{at}self_attn.{part}_proj", y), HEADS, axis=1) for part in "qkv")
        heads = [softmax(q @ k.T / np.sqrt(q.shape[1]), axis=1) @ v for q, k, v in zip(*parts, strict=True)]
        x = x + affine(at + "self_attn.out_proj", np.hstack(heads))
        x = x + affine(at + "fc2", gelu(affine(at + "fc1", norm(at + "final_layer_norm", x))))
        yield x[: (len(bands) + 1) // 2]


@pytest.mark.parametrize("count", [80, 128])
def test_the_bands_agree_with_kaldi_native_fbanks_whisper_features(count):
    options = kaldi.WhisperFeatureOptions()
    options.dim = count
    theirs = kaldi.OnlineWhisperFbank(options)
    theirs.accept_waveform(16000, SAMPLES[:8000].tolist())
    logs = np.log10(np.maximum([theirs.get_frame(index) for index in range(1, 41)], 1e-10))
    # Their frame i is centred at 160 i + 80.
    ours = log_mel_bands(SAMPLES[40 : 40 + 39 * 160 + 400], count)
    assert ours == pytest.approx((np.maximum(logs, logs.max() - 8) + 4) / 4, abs=2e-3)


@pytest.mark.parametrize(
    ("frames", "tolerance"), [(150, 5e-3), (130, 5e-3), (117, 0.01), (40, 0.04), (1, 0.04)]
)
def test_the_blocks_equal_the_textbooks_though_stand_ins_replace_the_silence(tmp_path, frames, tolerance):
    samples = SAMPLES[4000 : 4000 + 400 + 320 * (frames - 1)]
    ours = open_encoder(write_hugging_face(tmp_path, ARRAYS)).encode(samples, [1, 2, 3])
    for found, expected in zip(ours, textbook_whisper(samples), strict=True):
        assert found.shape == (frames, 16)
        assert found == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("write", "options", "is_exact"),
    [
        (write_hugging_face, {"dtype": np.float16, "prefix": "encoder.", "shards": 3}, True),
        (write_hugging_face, {"dtype": ml_dtypes.bfloat16}, False),
        (write_faster_whisper, {}, True),
        (write_faster_whisper, {"quantized": True}, False),
    ],
)
def test_every_layout_gives_the_same_frames_and_equal_weights_one_digest(tmp_path, write, options, is_exact):
    plain = open_encoder(write_hugging_face(tmp_path / "plain", ARRAYS))
    other = open_encoder(write(tmp_path / "other", ARRAYS, **options))
    expected = plain.encode(SAMPLES[:8000], [3])[0]
    assert other.encode(SAMPLES[:8000], [3])[0] == pytest.approx(expected, abs=1e-5 if is_exact else 0.15)
    assert (other.digest == plain.digest) == is_exact


@pytest.mark.parametrize("write", [write_hugging_face, write_faster_whisper])
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[: len(content) // 2], "cut short"),
        (lambda content: b"", "is damaged"),
        (lambda content: b"\xff" * 99, "is damaged"),
        (lambda content: b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (lambda content: content.replace(b"conv2", b"other"), "has no .*conv2"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, write, damage, message):
    (file,) = write(tmp_path, ARRAYS).glob("model.*")
    open_encoder(tmp_path)
    file.write_bytes(damage(file.read_bytes()))
    with pytest.raises(InputError, match=message):
        open_encoder(tmp_path)


@pytest.mark.parametrize(("bias", "message"), [(np.zeros(3), "shapes"), (np.full(16, np.nan), "not finite")])
def test_weights_that_do_not_fit_are_refused(tmp_path, bias, message):
    with pytest.raises(InputError, match=message):
        open_encoder(write_hugging_face(tmp_path, ARRAYS | {"layers.2.fc2.bias": bias}))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "holds no encoder"),
        (["pytorch_model.bin"], "pickle"),
        (["base.pt"], "pickle"),
        (["model.safetensors"], "export any other kind of encoder to ONNX"),
        (["config.json"], "is not JSON"),
        (["a.onnx", "b.onnx"], "several ONNX models"),
        (["model.onnx"], "cannot be read as an ONNX model"),
    ],
)
def test_a_folder_without_an_encoder_gets_a_remedy(tmp_path, names, message):
    for name in names:
        (tmp_path / name).write_bytes(b"\x80\x04")
    with pytest.raises(InputError, match=message):
        open_encoder(tmp_path)
