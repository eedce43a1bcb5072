"""Damaged files give a clear error or a result, never another exception."""

import contextlib

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from phonemark.cli.arguments import Option, parse
from phonemark.density.mixtures import Mixtures
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd, front_end_of, record_front_end
from phonemark.io.audio import read_audio
from phonemark.io.ctm import Interval, read_ctm
from phonemark.io.datasets import find_problems
from phonemark.io.modelfile import load_model, save_model
from phonemark.io.tables import TableWriter, read_records
from phonemark.io.textgrid import read_textgrid, write_textgrid

READERS = {
    "binary.ark": lambda path: list(read_records(f"ark:{path}")),
    "text.ark": lambda path: list(read_records(f"ark:{path}")),
    "packed.ark": lambda path: list(read_records(f"ark:{path}")),
    "binary.scp": lambda path: list(read_records(f"scp:{path}")),
    "binary.scp.options": lambda path: front_end_of(f"scp:{path.with_suffix('')}"),
    "segments": lambda path: find_problems(path.parent, needs_text=True),
    "ctm": read_ctm,
    "grid": read_textgrid,
    "model": lambda path: load_model(path, Mixtures),
    "a.wav": read_audio,
    "conf": lambda path: parse(
        [f"--config={path}"], {n: Option(n, d, "") for n, d in (("config", ""), ("n", 1))}
    ),
}
JUNK = st.sampled_from(
    [b"", b"\xff\xff\xff\x7f", b"-1", b"nan", b"1e999", b"\n", b"[", b'"', b"9" * 30, b"\0"]
)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder, matrix = tmp_path_factory.mktemp("fuzz"), np.arange(30, dtype=np.float32).reshape(10, 3)
    for name, form in ("binary", "ark,scp"), ("text", "ark,t,scp"), ("packed", "ark,scp"):
        with TableWriter(f"{form}:{folder}/{name}.ark,{folder}/{name}.scp", name == "packed") as writer:
            for key, value in zip("abc", (matrix, matrix[0], np.array([[1, 2], [3, 4]])), strict=True):
                writer.write(key, value)
    record_front_end(FrontEnd(), f"scp:{folder}/binary.scp")
    texts = {
        "wav.scp": "r a.wav",
        "segments": "u r 0 1\nv r 1 2",
        "ctm": "u 1 0.1 0.2 a 0.5",
        "conf": "--n=2 # x",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    write_textgrid(folder / "grid", 1.0, {"words": [Interval(0.1, 0.5, "a")]})
    save_model(folder / "model", Mixtures(np.arange(2), np.ones(1), matrix[:1], matrix[1:2]))
    soundfile.write(folder / "a.wav", np.zeros(20), 8000)
    return {name: (folder / name, (folder / name).read_bytes()) for name in READERS}


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 6), JUNK | st.binary(max_size=4)), max_size=3)
)
def test_a_damaged_file(samples, name, edits):
    path, whole = samples[name]
    content = bytearray(whole)
    for place, length, junk in edits:
        content[place % len(whole) : place % len(whole) + length] = junk.replace(b"|", b"")  # no commands
    path.write_bytes(content)
    try:
        with contextlib.suppress(InputError) if edits else contextlib.nullcontext():
            READERS[name](path)
    finally:
        path.write_bytes(whole)
