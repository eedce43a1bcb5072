"""egs/custom with a borrowed encoder under the network."""

import numpy as np
from tiny_encoders import write_onnx

from phonemark.io.ctm import read_ctm
from phonemark.models.opening import read_model


def test_the_network_learns_the_words_and_their_times_at_the_encoders_rate(
    run, root, synthetic_corpus, tmp_path
):
    encoder = write_onnx(tmp_path / "an encoder", length=895, shift=384)
    data = "--train", "train", "--test", "test", "--systems", "tdnn", "--effort", "quick", "--nj", 1
    run(
        root / "egs/custom/run.sh",
        *data,
        "--encoder",
        encoder,
        "--work",
        tmp_path / "work",
        cwd=synthetic_corpus,
    )

    system = tmp_path / "work/exp/tdnn"
    assert read_model(system / "final.mdl").front_end.frame_shift_seconds == 0.024
    assert float((system / "decode_test_words/scoring/best_wer").read_text().split()[1]) < 15
    truth = read_ctm(synthetic_corpus / "test/phones.ctm")
    found = read_ctm(system / "decode_test_words/hyp.ctm")
    assert abs(np.median([words[0].start - truth[key][1].start for key, words in found.items()])) < 0.03
    assert abs(np.median([words[-1].end - truth[key][-2].end for key, words in found.items()])) < 0.03


def test_a_folder_without_an_encoder_stops_the_recipe_before_any_work(run, root, synthetic_corpus, tmp_path):
    options = "--train", synthetic_corpus / "train", "--encoder", synthetic_corpus, "--work", tmp_path
    done = run(root / "egs/custom/run.sh", *options, check=False)
    assert "holds no encoder" in done.stderr
    assert not (tmp_path / "data").exists()
