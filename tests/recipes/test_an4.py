"""The accuracy that the manual promises, on real speech."""


def test_demiphones_and_adaptation_on_an4(root, run, corpora, tmp_path):
    run(root / "egs/an4/run.sh", "--corpus", corpora / "an4", "--systems", "dph sat", "--work", tmp_path)
    for system, most in ("dph", 9.5), ("sat", 7.0):
        _, rate, _, _, _, words, *_ = (
            (tmp_path / f"exp/{system}/decode_test_words/scoring/best_wer").read_text().split()
        )
        assert words == "773,"
        assert float(rate) <= most
