"""The manual's examples run, and its links lead somewhere."""

import re
import shutil


def examples(page):
    return re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_examples_of_the_readme_and_the_first_pages(root, run, synthetic_corpus, tmp_path):
    shutil.copytree(synthetic_corpus, tmp_path / "my")
    for name in "egs", "utils", "path.sh":
        (tmp_path / name).symlink_to(root / name)
    recordings = shutil.copytree(synthetic_corpus / "train/audio", tmp_path / "recordings")
    for line in (synthetic_corpus / "train/text").read_text().splitlines():
        (recordings / f"{line.split()[0]}.txt").write_text(line.partition(" ")[2])
    shutil.copy(synthetic_corpus / "test/audio/t0-000.wav", tmp_path / "new.wav")
    said = (tmp_path / "my/test/text").read_text().splitlines()

    (first,) = examples(root / "README.md")
    assert "t0-000 " + run("set -e\n" + first, cwd=tmp_path).stdout.splitlines()[-1] == said[0]
    assert len(list(tmp_path.glob("my/aligned/exp/best/ali_train/textgrids/*"))) == 96
    heard = run("phonemark transcribe my/recogniser new.wav", cwd=tmp_path).stdout  # a work dir will do
    assert heard.split() == said[0].split()[1:]
    # The README's example has built the default systems, so a quick one will do here.
    for block in examples(root / "docs/data.md") + examples(root / "docs/recipes.md"):
        run("set -e\n" + block.replace("--task words", "--task words --systems mono"), cwd=tmp_path)
    assert len(set((tmp_path / "my/work/hyp.txt").read_text().splitlines()) & set(said)) >= 17


def test_links_between_pages(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("egs/*/RESULTS.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    ]
    assert len(links) > 50
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
