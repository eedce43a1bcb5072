"""A rerun loses nothing that the user has changed."""

import os

from phonemark.io.generated import RECORD, backing_up, regenerating


def write(folder, files):
    with regenerating(folder, ["grids/*.grid"], [".grid"], "last.ctm") as output:
        (output.staging / "grids").mkdir()
        for name, text in files.items():
            (output.staging / name).write_text(text)
    return output.kept


def held(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != RECORD)
    return {str(path.relative_to(folder)): path.read_text() for path in files}


def test_untouched_files_are_replaced_or_removed(tmp_path):
    write(tmp_path, {"grids/a.grid": "1", "grids/b.grid": "1"})
    assert write(tmp_path, {"grids/a.grid": "2"}) == []
    assert held(tmp_path) == {"grids/a.grid": "2"}


def test_corrections_survive_every_later_run(tmp_path):
    write(tmp_path, {"grids/a.grid": "1", "grids/gone.grid": "1", "last.ctm": "1"})
    mine = {"grids/a.grid": "mine", "grids/gone.grid": "mine too", "grids/notes.txt": "notes"}
    for name, text in (mine | {"last.ctm": "my ctm"}).items():
        (tmp_path / name).write_text(text)
    kept = write(tmp_path, {"grids/a.grid": "2", "last.ctm": "2"})
    assert "fresh/grids/a.grid" in kept[0]
    assert "earlier/1/last.ctm" in kept[1]
    (tmp_path / "fresh/grids/a.grid").write_text("mine again")
    write(tmp_path, {"grids/a.grid": "3", "last.ctm": "3"})
    aside = {"earlier/1/last.ctm": "my ctm", "earlier/2/fresh/grids/a.grid": "mine again"}
    assert held(tmp_path) == mine | aside | {"fresh/grids/a.grid": "3", "last.ctm": "3"}

    (tmp_path / "grids/a.grid").unlink()
    write(tmp_path, {"grids/a.grid": "4"})
    assert held(tmp_path) == mine | aside | {"grids/a.grid": "4"}


def test_without_a_record_nothing_that_differs_is_deleted(tmp_path):
    old = {"grids/a.grid": "old", "grids/same.grid": "2", "last.ctm": "2", "grids/b.grid": "mine"}
    write(tmp_path, old)
    (tmp_path / RECORD).unlink()
    for second, name in enumerate(old, 1):
        os.utime(tmp_path / name, (second, second))
    write(tmp_path, dict.fromkeys(old, "2"))
    kept = {"grids/b.grid": "mine", "fresh/grids/b.grid": "2", "earlier/1/grids/a.grid": "old"}
    assert held(tmp_path) == dict.fromkeys(old, "2") | kept


def test_a_named_file_is_backed_up_if_it_changes(tmp_path):
    for text in "1", "1", "2", "3":
        with backing_up(tmp_path / "a"):
            (tmp_path / "a").write_text(text)
    assert held(tmp_path) == {"a": "3", "a.bak1": "1", "a.bak2": "2"}
