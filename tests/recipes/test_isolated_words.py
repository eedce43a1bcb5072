from synthetic import write_data

from phonemark.io.sheets import read_sheet
from phonemark.io.tables import read_tokens


def test_mixed_words_on_real_speech(tmp_path, run, root, corpora):
    run(root / "egs/mixed_words/run.sh", "--work", tmp_path / "a work dir", "--stop-stage", "2", "--nj", "1")
    header, rows = read_sheet(tmp_path / "a work dir/exp/plsl/tables/languages.tsv")
    correct = {row[0].split("/")[1]: float(row[-1]) for row in rows}
    assert header[1:] == ["Mandarin", "English", "all"]
    assert correct["plsl"] >= 88 and correct["plsl_128"] >= 88 and correct["plsl"] > correct["dtw"]


def test_the_papers_steps(tmp_path, run, root):
    write_data(tmp_path / "source", ["a", "b"], 10, seed=0, longest=1)
    run(root / "steps/import_data.sh", "source", "data", cwd=tmp_path)
    run(
        root / "steps/train_lattice.sh", "--nj=1", "--structure=G", "--groups=20", "data", "exp", cwd=tmp_path
    )
    run(root / "steps/decode_plsl.sh", "--nj=1", "exp", "data", "exp/decode_train_words", cwd=tmp_path)
    heard, said = (
        dict(read_tokens(str(tmp_path / name))) for name in ("exp/decode_train_words/hyp.txt", "data/text")
    )
    assert heard == said
