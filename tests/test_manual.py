"""The manual's examples run, and its links lead somewhere."""

import re
import shutil


def examples(page):
    return re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_examples_on_your_own_data_and_on_recipes(root, run, synthetic_corpus, tmp_path):
    shutil.copytree(synthetic_corpus, tmp_path / "my")
    for name in "egs", "utils":
        (tmp_path / name).symlink_to(root / name)
    blocks = examples(root / "docs/data.md") + examples(root / "docs/recipes.md")
    assert len(blocks) == 3
    for block in blocks:
        run("set -e\n" + block, cwd=tmp_path)
    piped, said = ((tmp_path / name).read_text().splitlines() for name in ("my/work/hyp.txt", "my/test/text"))
    assert len(set(piped) & set(said)) >= 17


def test_links_between_pages(root):
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("egs/*/RESULTS.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    ]
    assert len(links) > 50
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []
