"""Every request goes to a server that the test has started on loopback."""

import io
import json
import shutil
import socket
import time
from pathlib import Path

import pytest
import soundfile
from reviewing import many_utterances, serving

from phonemark.io.sheets import read_sheet
from phonemark.io.textgrid import read_textgrid
from phonemark.review.server import Server
from phonemark.review.work_dir import find_subject


def starts(utterance):
    return [phone[0] for word in utterance["words"] for phone in word[1]]


def retrain(served):
    served.ask("retrain", {"now": True})
    while (status := served.ask("status"))["training"] == "running":
        time.sleep(0.2)
    assert status["training"] == "done", status["output"]
    return status


def test_it_listens_on_loopback_alone(shared_out, monkeypatch):
    made = []
    create = socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda address: made.append(create(address)) or made[0])
    server = Server(find_subject(shared_out), 0)
    with made[0] as listening:
        assert server.address.startswith("http://{}:{}/".format(*listening.getsockname()))
        assert listening.getsockname()[0] == "127.0.0.1"


def test_the_token_the_host_and_the_origin_are_checked(served, shared_out):
    own = f"/{served.token}/status"
    assert served.send(f"/?token={served.token}")[0] == served.send(own)[0] == 200
    assert (
        served.send(own, Host=f"localhost:{served.port}", Origin=f"http://localhost:{served.port}")[0] == 200
    )
    for path in (
        "/",
        "/status",
        "/page/main.js",
        "/?token=",
        f"/?token={served.token[:-1]}",
        "//status",
        "/%C3%A9/status",
    ):
        assert served.send(path)[0] == 403, path
    for host in "example.org", f"example.org:{served.port}", f"127.0.0.1.example.org:{served.port}", "":
        assert served.send(own, Host=host)[0] == 403
    version = served.ask("utterance", key="ann-take_9")["version"]
    body = json.dumps({"action": "check", "version": version})
    for origin in "http://example.org", "null", f"http://127.0.0.1:{served.port + 1}":
        assert served.send(f"/{served.token}/utterance?key=ann-take_9", body, Origin=origin)[0] == 403
    assert not list(shared_out.glob("edits/*/ann-take_9*"))


def test_no_file_but_the_pages_own_and_the_corpuss_sound_is_served(served, shared_out):
    secret = shared_out / "secret.js"
    secret.write_text("a secret")
    climb = "../" * len(Path(__file__).parts)
    for name in "../routes.py", "..%2Froutes.py", "%2e%2e/server.py", f"{climb}{secret}", str(secret):
        for path in f"page/{name}", name, f"sound?start=0&end=1&key={name}":
            status, content = served.send(f"/{served.token}/{path}")
            assert status == 404 and b"a secret" not in content
    sound = served.ask("sound", key="ann-take_0", start=0.5, end=0.75)
    assert soundfile.info(io.BytesIO(sound)).duration == 0.25


def test_bad_requests_are_told_why_and_change_nothing(served, shared_out):
    key = "ann-take_8"
    for query in {"start": "nan", "end": 1}, {"start": 1, "end": 0.5}, {"start": 99, "end": 100}, {}:
        assert served.ask("spectrogram", status=400, key=key, columns=10, **query)["error"]
    for action, fields in [
        ("move", {"boundary": 0.0001, "time": 1}),
        ("move", {"boundary": "x", "time": 1}),
        ("mend", {"first": 3, "last": 99, "text": "us"}),
        ("mend", {"first": 0, "last": 4, "text": "u\0s"}),
        ("mend", {"first": 0, "last": 4, "text": "us " * 3000}),
        ("undo", {}),
        ("jump", {}),
    ]:
        assert served.change(key, action, 400, **fields)["error"]
    assert served.send(f"/{served.token}/utterance?key={key}", "{")[0] == 400
    assert not list(shared_out.glob(f"edits/*/{key}*"))


def test_the_list_and_its_search(served, first_run):
    texts = {
        f"{path.parent.name}-{path.stem}".replace(" ", "_"): path.read_text()
        for path in first_run[0].glob("speech/*/*.txt")
    }
    rows = served.ask("utterances")["rows"]
    assert rows[0]["key"] == "bo-take_11" and "cannot be aligned" in rows[0]["reason"]
    confidences = [row["confidence"] for row in rows if not row["reason"]]
    assert confidences == sorted(confidences)

    def found(tier, query):
        return {row["key"] for row in served.ask("utterances", tier=tier, query=query)["rows"]}

    assert found("words", "MEK,") == {key for key, text in texts.items() if "mek" in text} != set()
    assert found("words", "me") == found("words", "m.k") == set()
    assert found("words", "*mi us") == {key for key, text in texts.items() if "sumi us" in text}
    assert found("phones", "k i m") == {key for key, text in texts.items() if "kimu" in text} != set()
    assert found("names", "TAKE_10") == {"ann-take_10", "bo-take_10"}
    opened = served.ask("utterance", key=min(found("words", "mek")), tier="words", query="mek")
    assert opened["matches"] == [
        [word[1][0][0], word[1][-1][1]] for word in opened["words"] if word[0] == "mek"
    ]


def test_a_long_list_comes_in_parts_that_miss_nothing(first_run, tmp_path):
    with serving(many_utterances(first_run[0] / "out", tmp_path, 230)) as served:
        first = served.ask("utterances", state="unchecked")
        keys = [row["key"] for row in first["rows"]]
        served.change(keys[-1], "check")
        while rows := served.ask("utterances", state="unchecked", after=keys[-1])["rows"]:
            keys += [row["key"] for row in rows]
    assert (first["total"], len(first["rows"]), len(keys), len(set(keys))) == (230, 100, 230, 230)


def test_edits_survive_a_second_server_a_kill_and_retraining(first_run, out):
    text = (first_run[0] / "speech/ann/take 2.txt").read_text()
    with serving(out) as first, serving(out) as second:
        stale = second.ask("utterance", key="ann-take_0")
        boundary = starts(stale)[2]
        first.change("ann-take_0", "move", boundary=boundary, time=boundary + 0.031)
        second.ask("utterance", {"version": stale["version"], "action": "check"}, 409, key="ann-take_0")
        checked = second.change("ann-take_0", "check")
        assert round(boundary + 0.031, 3) in starts(checked)
        assert "uncheck" in first.change("ann-take_0", "fix", 400, boundary=starts(checked)[1])["error"]

        boundary = starts(first.ask("utterance", key="ann-take_1"))[3]
        (fixed,) = first.change("ann-take_1", "move", boundary=boundary, time=boundary - 0.027)["fixed"]
        first.change("ann-take_2", "mend", first=0, last=4, text=text.upper())
        first.change("bo-take_11", "mend", first=0, last=0, text="us mek")
        first.process.kill()
        second.process.kill()

    model = (out / "model.phonemark").read_bytes()
    saved = {path: path.read_bytes() for path in out.glob("edits/*/*.json")}
    with serving(out) as again:
        assert again.ask("status")["counts"] == {"utterances": 24, "checked": 1, "edited": 3, "waiting": 4}
        status = retrain(again)
        assert status["counts"]["waiting"] == 0
        assert again.ask("utterance", key="ann-take_0")["words"] == checked["words"]
        realigned = again.ask("utterance", key="ann-take_1")
        assert realigned["fixed"] == [fixed] and starts(realigned)[3] == fixed
        assert {path: path.read_bytes() for path in saved} == saved
        assert again.change("ann-take_2", "reset")["transcript"] == text
        next(out.glob("edits/*/ann-take_1.*")).unlink()
        assert again.change("ann-take_1", "move", boundary=fixed, time=fixed + 0.01)["fixed"] != []

    def grid(name):
        return read_textgrid(out / f"{name}.TextGrid")

    assert [phone.start for phone in grid("ann/take 0")["phones"]] == starts(checked)
    assert [phone.start for phone in grid("ann/take 1")["phones"]] == starts(realigned)
    assert [word.label for word in grid("ann/take 2")["words"]] == text.upper().split()
    assert [word.label for word in grid("bo/take 11")["words"]] == ["us", "mek"]
    assert read_sheet(out / "failed.tsv")[1] == []
    assert (out / "model.phonemark").read_bytes() != model
    assert "boundaries of 2 utterances seed" in (out / ".work/exp/aligner/log/est_aligner.log").read_text()
    assert (first_run[0] / "speech/ann/take 2.txt").read_text() == text
    assert not list(first_run[0].glob("out/edits/*/*.json"))


def test_a_recognisers_output_is_marked_mended_and_trained_on(run, root, synthetic_corpus, tmp_path):
    test = shutil.copytree(
        synthetic_corpus / "test", tmp_path / "test", ignore=shutil.ignore_patterns("audio", "text")
    )
    options = (
        "--systems",
        "mono",
        "--pieces",
        "none",
        "--nj",
        "1",
        "--work",
        tmp_path / "work",
        "--stop-stage",
        "4",
    )
    run(root / "egs/custom/run.sh", "--train", synthetic_corpus / "test", "--test", test, *options)
    decoded = tmp_path / "work/exp/mono/decode_test_words"
    with serving(tmp_path / "work") as served:
        status = served.ask("status")
        assert status["recognised"] and status["command"].endswith(
            f"--stop-stage=99 --work {tmp_path / 'work'}"
        )
        assert (decoded / ".confidences.ctm").is_file()
        opened = served.ask("utterance", key="t0-000")
        assert all(phone[2] for word in opened["words"] for phone in word[1])
        spoken = sum(bool(word[0]) for word in opened["words"])
        served.change("t0-000", "mend", first=0, last=spoken, text="sumi mek")
        served.change("t0-000", "check")

    lines = (decoded / "hyp.ctm").read_text().splitlines()
    (decoded / "hyp.ctm").write_text(
        "".join(f"{line} {0.2 if line == lines[-1] else 0.99}\n" for line in lines)
    )
    with serving(decoded) as served:
        top = served.ask("utterances")["rows"][0]
        assert (top["key"], top["reason"]) == (lines[-1].split()[0], "1 doubtful word")
        words = [word for word in served.ask("utterance", key=top["key"])["words"] if word[0]]
        assert [bool(word[3]) for word in words] == [False] * (len(words) - 1) + [True]

    run("phonemark", "review", "--export", tmp_path / "corrected", tmp_path / "work")
    assert (tmp_path / "corrected/text").read_text().splitlines() == [
        "t0-000 sumi mek",
        *(each.strip() for each in (decoded / "hyp.txt").read_text().splitlines()[1:]),
    ]
    run(root / "egs/custom/run.sh", "--train", synthetic_corpus / "test", "--test", test, *options[:-1], "0")
    assert "checked-t0-000 sumi mek" in (tmp_path / "work/data/train_all/text").read_text()


@pytest.mark.parametrize("folder", ["empty", "absent"])
def test_a_folder_with_nothing_to_review(run, tmp_path, folder):
    (tmp_path / "empty").mkdir()
    done = run("phonemark", "review", tmp_path / folder, check=False)
    assert done.returncode == 1 and "holds no alignment" in done.stderr


def test_an_export_does_not_take_the_place_of_other_output(run, out):
    done = run("phonemark", "review", "--export", out, out, check=False)
    assert done.returncode == 1 and "name a new folder" in done.stderr
    assert (out / "model.phonemark").is_file()
