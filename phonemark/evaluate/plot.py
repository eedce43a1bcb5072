"""One utterance as a PNG or SVG picture."""

import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import cycle, pairwise
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from phonemark.arrays import Floats, Ints
from phonemark.errors import InputError
from phonemark.evaluate.charts import COLOURS
from phonemark.evaluate.tracks import Track
from phonemark.evaluate.utterance import middle, spectrogram, top_frequency
from phonemark.io.atomic import atomic_write
from phonemark.io.audio import Audio
from phonemark.io.ctm import Interval

logger = logging.getLogger(__name__)
_BOUNDARY, _POINT = COLOURS[:2]
_FLOOR = -12  # of the log posteriors that are drawn
_CEPSTRA = 13  # the columns of the features that settle where segments meet
_COLUMNS = 3  # of the features that are drawn


@dataclass
class FittedSegments:
    times: Floats  # of each frame, in seconds
    feats: Floats  # frames × columns
    fitted: Floats  # the same shape: the segments' lines
    boundaries: Ints  # in frames

    @classmethod
    def of(cls, feats: Floats, times: Floats, count: int) -> "FittedSegments":
        """The `count` segments that fit the cepstra best."""
        # Imported here, so that a picture without segments does not wait for their loops to load.
        from phonemark.plsl.division import divide_into, span_distortions
        from phonemark.plsl.segments import fit_segments, trajectory

        longest = 8 * len(feats) // count + 1
        boundaries = divide_into(span_distortions(feats[:, :_CEPSTRA], longest), count)
        return cls(times, feats, trajectory(fit_segments(feats, boundaries), boundaries), boundaries)


@dataclass
class Picture:
    title: str
    audio: Audio
    tiers: dict[str, list[Interval]] = field(default_factory=dict)
    tracks: list[Track] = field(default_factory=list)
    segments: FittedSegments | None = None


def save_picture(path: Path, picture: Picture, start: float = 0.0, end: float = 0.0) -> None:
    """Draw from `start` to `end` seconds; an `end` of 0 is the utterance's."""
    kind = path.suffix[1:].lower()
    end = min(end or picture.audio.duration, picture.audio.duration)
    if kind not in ("png", "svg"):
        raise InputError(f"{path}: the name must end in .png or .svg")
    if not 0 <= start < end - 0.01:
        raise InputError(f"nothing to draw from {start:g} to {end:g} s; check --start and --end")
    labels = picture.title + "".join(each.label for tier in picture.tiers.values() for each in tier)
    style: Any = {
        "font.family": fonts_for(labels),
        "font.size": 9,
        "text.parse_math": False,
        "svg.hashsalt": "0",
    }
    with matplotlib.rc_context(style), warnings.catch_warnings(), atomic_write(path, "wb") as stream:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # fonts_for has said so, once
        _draw(picture, start, end).savefig(stream, format=kind, dpi=130, metadata={"Date": None})


def fonts_for(text: str) -> list[str]:
    """DejaVu Sans, which comes with matplotlib and has the IPA, then installed fonts for what it lacks."""
    families = ["DejaVu Sans"]
    missing = {ord(character) for character in text if character.isprintable()}
    missing -= font_manager.get_font(font_manager.findfont(families[0])).get_charmap().keys()
    installed = font_manager.findSystemFonts() if missing else []
    for path in sorted(installed, key=lambda path: ("Sans" not in path, "Bold" in path, path)):
        try:
            font = font_manager.get_font(path)
            if covered := missing & font.get_charmap().keys():
                font_manager.fontManager.addfont(path)  # matplotlib's own list may be older than the font
                families.append(font.family_name)
                missing -= covered
        except (OSError, RuntimeError):  # a bitmap font or a damaged one
            continue
        if not missing:
            break
    if missing:
        logger.warning(
            "no font has %s; install one, such as Noto Sans", " ".join(map(chr, sorted(missing)[:10]))
        )
    return families


def _draw(picture: Picture, start: float, end: float) -> Figure:
    tiers = {
        name: [each for each in tier if each.end >= start and each.start <= end]
        for name, tier in picture.tiers.items()
    }
    points = [middle(each) for each in tiers.pop("points", [])]
    heights = [2.0] + [0.3] * len(tiers) + [1.3] * bool(picture.tracks) + [1.5] * bool(picture.segments)
    figure = Figure((min(max(9, 4 * (end - start)), 40), sum(heights) + 0.8), layout="constrained")
    panels = list(figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0])
    panels[0].set_title(picture.title, loc="left")
    panels[-1].set(xlim=(start, end), xlabel="time (s)")
    for panel in panels[:-1]:
        panel.tick_params(bottom=False)

    _spectrogram(panels.pop(0), picture.audio, (start, end), next(iter(tiers.values()), []), points)
    for name, tier in tiers.items():
        _tier(panels.pop(0), name, tier, start, end)
    if picture.tracks:
        _tracks(panels.pop(0), picture.tracks, points)
    if picture.segments:
        _segments(panels.pop(0), picture.segments)
    return figure


def _spectrogram(
    panel: Axes, audio: Audio, span: tuple[float, float], tier: Sequence[Interval], points: Sequence[float]
) -> None:
    shown = Audio(audio.samples[round(span[0] * audio.rate) : round(span[1] * audio.rate)], audio.rate)
    top = top_frequency(audio) / 1000
    darkness = spectrogram(shown, min(max(1200, round(500 * shown.duration)), 5000))
    panel.imshow(darkness, cmap="gray_r", vmin=0, vmax=1, aspect="auto", extent=(*span, 0, top))
    panel.vlines([time for each in tier for time in (each.start, each.end)], 0, top, _BOUNDARY, linewidth=0.5)
    panel.set(ylim=(0, top), ylabel="kHz")
    if points:
        panel.plot(points, [top / 30] * len(points), "o", color=_POINT, mec="white", label="stable point")
        panel.legend(loc="upper right", handletextpad=0, framealpha=0.9)


def _tier(panel: Axes, name: str, tier: Sequence[Interval], start: float, end: float) -> None:
    for each in tier:
        panel.axvspan(each.start, each.end, facecolor="#e6f1f8", edgecolor=_BOUNDARY, linewidth=0.6)
        centre = (max(each.start, start) + min(each.end, end)) / 2
        panel.text(centre, 0.5, each.label, ha="center", va="center_baseline", clip_on=True)
    panel.set(ylim=(0, 1), yticks=[])
    panel.set_ylabel(name, rotation=0, ha="right", va="center")


def _tracks(panel: Axes, tracks: Sequence[Track], points: Sequence[float]) -> None:
    for track, colour in zip(tracks, cycle(COLOURS[:5])):
        panel.plot(track.times, track.values, color=colour, linewidth=1.2)
        peak = track.values.argmax()
        place = track.times[peak], max(track.values[peak], _FLOOR) + 0.4
        panel.text(*place, track.label, color=colour, ha="center", clip_on=True)
    panel.vlines(points, _FLOOR, 0, _POINT, linestyles=":", linewidth=0.7)
    panel.set(ylim=(_FLOOR, 2.6), yticks=[-10, -5, 0], ylabel="log posterior")


def _segments(panel: Axes, segments: FittedSegments) -> None:
    """Each column is scaled alike and set on a line of its own."""
    columns = range(min(_COLUMNS, segments.feats.shape[1]))
    for column, colour in zip(columns, COLOURS, strict=False):
        values = segments.feats[:, column]
        scale = 1 / (5 * values.std() + 1e-9)
        panel.plot(segments.times, (values - values.mean()) * scale - column, color="0.7", linewidth=0.8)
        line = (segments.fitted[:, column] - values.mean()) * scale - column
        for first, last in pairwise(segments.boundaries):
            panel.plot(segments.times[first:last], line[first:last], color=colour, linewidth=1.6)
    panel.set_yticks([-column for column in columns], [f"c{column}" for column in columns])
    panel.set_ylabel("segments")
