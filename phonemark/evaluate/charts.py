"""The report's charts, as SVG. The browser sets their text, so every script displays, and quickly."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from phonemark.evaluate.errors import GAP
from phonemark.evaluate.markup import Markup, join, tag

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444"]  # after Okabe and Ito
_DASHES = ["none", "5 3", "1.5 2.5", "8 2 2 2"]
_WIDTH = 360
_HEIGHT = 230
_LEFT = 48
_RIGHT = 345
_TOP = 8
_BOTTOM = 192
_CELL = 20
_MOST_SYMBOLS = 42


class Axis(NamedTuple):
    place: Callable[[float], float]  # where in the chart a value lies
    ticks: list[tuple[float, str]]  # values and their labels


def line_chart(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Markup:
    """The first column against each other one. A cell that is no number is a gap."""
    xs = [_number(row[0]) for row in rows]
    if None in xs:
        values = [float(index) for index in range(len(rows))]
        place_x, _ = _linear_axis(values, _LEFT + 15, _RIGHT - 15)
        x_ticks = [(x, row[0]) for x, row in zip(values, rows, strict=True)][:: -(-len(rows) // 8) or 1]
    else:
        values = [x for x in xs if x is not None]
        place_x, x_ticks = _x_axis(values)
    series = [
        [
            (x, y)
            for x, row in zip(values, rows, strict=True)
            if (y := _number(*row[column : column + 1])) is not None
        ]
        for column in range(1, len(header))
    ]
    place_y, y_ticks = _linear_axis([y for points in series for _, y in points], _BOTTOM, _TOP)

    parts = [tag("text", header[0], x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 5, text_anchor="middle")]
    for y, label in y_ticks:
        parts.append(tag("line", x1=_LEFT, x2=_RIGHT, y1=place_y(y), y2=place_y(y), class_="grid"))
        parts.append(tag("text", label, x=_LEFT - 5, y=place_y(y) + 4, text_anchor="end"))
    parts += [tag("text", label, x=place_x(x), y=_BOTTOM + 16, text_anchor="middle") for x, label in x_ticks]
    legend = []
    for index, (name, points) in enumerate(zip(header[1:], series, strict=True)):
        colour = COLOURS[index % len(COLOURS)]
        pen = {"stroke": colour, "stroke_dasharray": _DASHES[index // len(COLOURS) % len(_DASHES)]}
        places = [(place_x(x), place_y(y)) for x, y in sorted(points)]
        parts.append(tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in places), **pen))
        if len(places) <= 25 and len(series) <= len(COLOURS) or len(places) == 1:
            parts += [tag("circle", cx=x, cy=y, r=2.2, fill=colour) for x, y in places]
        legend.append(
            tag("span", tag("svg", tag("polyline", points="0,5 20,5", **pen), width=20, height=10), name)
        )
    if len(legend) > len(COLOURS) * len(_DASHES):  # pens repeat, so a legend would mislead
        legend = [tag("span", f"{len(legend)} series, from {header[1]} to {header[-1]}")]
    chart = tag("svg", *parts, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", class_="chart", role="img")
    return join([chart, tag("div", *legend, class_="legend")])


def _number(text: str = "") -> float | None:
    try:
        return float(text) if abs(float(text)) < 1e30 else None
    except ValueError:
        return None


def _x_axis(values: list[float]) -> Axis:
    """Logarithmic for sizes that double or so, like 64, 128, ... 2048."""
    ordered = sorted(set(values))
    if len(ordered) < 4 or ordered[0] <= 0 or ordered[len(ordered) // 2] > ordered[-1] / 3.5:
        place, labelled = _linear_axis(values, _LEFT, _RIGHT)
        are_counts = all(value.is_integer() for value in values)  # there is no iteration 1.2
        return Axis(place, [(tick, label) for tick, label in labelled if not (are_counts and "." in label)])
    place, _ = _linear_axis([math.log(value) for value in ordered], _LEFT, _RIGHT, pad=False)
    ticks = ordered[:1]
    for value in ordered:
        if place(math.log(value)) - place(math.log(ticks[-1])) > 32:
            ticks.append(value)
    return Axis(lambda value: place(math.log(value)), [(tick, f"{tick:g}") for tick in ticks])


def _linear_axis(values: list[float], start: float, end: float, pad: bool = True) -> Axis:
    """About five ticks, at multiples of 1, 2 or 5 times a power of ten."""
    low, high = min(values, default=0.0), max(values, default=0.0)
    if high - low <= 1e-6 * max(abs(high), 1e-6):
        low, high = low - max(1.0, abs(low) / 10), high + max(1.0, abs(high) / 10)
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 6)
    ticks = [index * step for index in range(math.floor(low / step), math.ceil(high / step) + 1)]
    if pad:
        low, high = ticks[0], ticks[-1]
    labelled = [(tick, f"{tick:g}") for tick in ticks]
    return Axis(lambda value: start + (end - start) * (value - low) / (high - low), labelled)


def interval_bar(rate: float, low: float, high: float, widest: float) -> Markup:
    """A dot on its confidence interval, on a scale from 0 to `widest`."""
    dot, left, right = (4 + 132 * value / max(widest, 1e-9) for value in (rate, low, high))
    axis = tag("line", x1=4, x2=136, y1=6, y2=6, class_="grid")
    span = tag("line", x1=left, x2=right, y1=6, y2=6, stroke=COLOURS[5], stroke_width=5)
    return tag("svg", axis, span, tag("circle", cx=dot, cy=6, r=3.5, fill=COLOURS[0]), width=140, height=12)


def confusion_matrix(confusions: Counter[tuple[str, str]]) -> Markup:
    """Rows are what was said. Of many symbols, only those in most errors are drawn."""
    errors: Counter[str] = Counter()
    for (said, heard), count in confusions.items():
        errors.update({said: count * (said != heard)})
        errors.update({heard: count * (said != heard)})
    errors.pop(GAP, None)
    if len(errors) > _MOST_SYMBOLS:
        errors = Counter(dict((+errors).most_common(30)))
    symbols = [*sorted(errors), GAP]
    labels = [symbol if len(symbol) <= 12 else symbol[:11] + "…" for symbol in symbols]
    # In this encoding a wide character, such as a Chinese one, has more bytes than a narrow one.
    margin = 12 + max(8 * len(label.encode("gb18030", "replace")) for label in ["none", *labels])
    most = max((count for (said, heard), count in confusions.items() if said != heard), default=1)

    parts = []
    for row, (said, label) in enumerate(zip(symbols, labels, strict=True)):
        at = margin + row * _CELL
        parts += [
            tag("line", x1=margin, x2=margin + len(symbols) * _CELL, y1=at, y2=at, class_="grid"),
            tag("line", y1=margin, y2=margin + len(symbols) * _CELL, x1=at, x2=at, class_="grid"),
            tag("text", label or "none", x=margin - 5, y=at + 14, text_anchor="end"),
            tag("text", label or "none", transform=f"translate({at + 14} {margin - 5}) rotate(-90)"),
        ]
        for column, heard in enumerate(symbols):
            if count := confusions[said, heard]:
                shade = 0.15 if said == heard else 0.15 + 0.65 * math.sqrt(count / most)
                parts.append(_cell(margin + column * _CELL, at, count, COLOURS[said != heard], shade))
    size = margin + len(symbols) * _CELL
    style = f"--size: {size}px"
    return tag(
        "div", tag("svg", *parts, viewBox=f"0 0 {size} {size}", class_="matrix", style=style), class_="scroll"
    )


def _cell(x: int, y: int, count: int, colour: str, shade: float) -> Markup:
    square = tag("rect", x=x, y=y, width=_CELL, height=_CELL, fill=colour, fill_opacity=shade)
    label = f"{count // 1000}k" if count > 999 else count
    return join([square, tag("text", label, x=x + _CELL // 2, y=y + 13, class_="count")])
