"""One utterance in the report: spectrogram, boundaries, points and playable sound."""

import base64
import io
import wave

import numpy as np
from PIL import Image

from phonemark.evaluate.markup import Markup, tag
from phonemark.evaluate.utterance import middle, spectrogram, top_frequency
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval

MOST_SECONDS = 6.0
_PIXELS_A_SECOND = 300


def example_figure(key: str, words: list[str], audio: Audio, tiers: dict[str, list[Interval]]) -> Markup:
    """Only the start of a long utterance, which keeps the page small."""
    shown = Audio(audio.samples[: int(MOST_SECONDS * audio.rate)], audio.rate)
    tiers = {name: [each for each in tier if middle(each) < shown.duration] for name, tier in tiers.items()}
    points = tiers.pop("points", [])

    def percent(seconds: float) -> str:
        return f"{100 * min(seconds, shown.duration) / shown.duration:.2f}%"

    def boxes(tier: list[Interval], labelled: bool) -> list[Markup]:
        styles = (f"left: {percent(each.start)}; right: calc(100% - {percent(each.end)})" for each in tier)
        return [
            tag("span", each.label * labelled, style=style) for each, style in zip(tier, styles, strict=True)
        ]

    marks = [tag("i", title=each.label, style=f"left: {percent(middle(each))}") for each in points]
    image = tag("img", src=_data_url("image/png", _png(shown)), alt=f"Spectrogram of {key}")
    picture = tag("div", image, *boxes(next(iter(tiers.values()), []), False), *marks, class_="spectrogram")
    rows = (tag("div", *boxes(tier, True), class_="tier", title=name) for name, tier in tiers.items())
    style = f"--size: {round(shown.duration * _PIXELS_A_SECOND)}px"
    extent = f"{shown.duration:.2f} s" + (
        f" of {audio.duration:.1f}" if audio.duration > MOST_SECONDS else ""
    )
    note = f" {extent}, up to {top_frequency(audio) / 1000:g} kHz" + "; dots are stable points" * bool(points)
    return tag(
        "figure",
        tag("figcaption", tag("b", key, " ", tag("bdi", " ".join(words[:20]))), note),
        tag("div", tag("div", picture, *rows, class_="utterance", style=style), class_="scroll"),
        tag("audio", controls="", src=_data_url("audio/wav", _wav(shown))),
    )


def _png(audio: Audio) -> bytes:
    darkness = spectrogram(audio, max(round(audio.duration * _PIXELS_A_SECOND), 900))
    stream = io.BytesIO()
    Image.fromarray((255 - 17 * np.round(15 * darkness)).astype(np.uint8)).save(stream, "PNG")
    return stream.getvalue()


def _wav(audio: Audio) -> bytes:
    stream = io.BytesIO()
    with wave.open(stream, "wb") as writer:
        writer.setparams((1, 2, audio.rate, 0, "NONE", ""))
        writer.writeframes(np.clip(audio.samples, -32768, 32767).astype("<i2").tobytes())
    return stream.getvalue()


def _data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"
