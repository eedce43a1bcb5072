import logging

from phonemark.training import progress


def test_a_long_pass_says_how_far_it_is_and_how_long_is_left(monkeypatch, caplog):
    clock = iter([0, 4, 40, 45, 160])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": staticmethod(lambda: next(clock))}))
    with caplog.at_level(logging.INFO):
        assert list(progress.with_progress("abcd", [10, 15, 25, 50], "decoding")) == list("abcd")
    assert caplog.messages == ["decoding: 25% done, about 2:00 left"]
