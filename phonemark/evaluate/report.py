"""report.html: all that a recipe found, in one file that needs no network."""

import logging
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from phonemark.errors import InputError
from phonemark.evaluate.charts import confusion_matrix, interval_bar, line_chart
from phonemark.evaluate.examples import MOST_SECONDS, example_figure
from phonemark.evaluate.markup import Markup, join, table, tag
from phonemark.evaluate.results import (
    Decoding,
    Scored,
    alignment_dirs,
    best_system,
    find_decodings,
    scored_groups,
    system_dirs,
    word_measures,
)
from phonemark.evaluate.score import Score, read_score
from phonemark.evaluate.utterance import Labels
from phonemark.io.datadir import read_data_dir
from phonemark.io.sheets import read_sheet
from phonemark.io.tables import read_tokens

logger = logging.getLogger(__name__)
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:"
_MOST_ROWS = 200
_MOST_PAIRS = 150
_WORST = 8
_ALIGNMENT_LISTS = {"suspects.tsv": "Transcripts that may not match", "failed.tsv": "Not aligned"}
_RATE_COLUMNS = ["System", "Error %", "95% interval", ""]
_COUNT_COLUMNS = ["Sub", "Del", "Ins", "Of", "Sentence error %", "PC", "RA", "A"]


def make_report(work_dir: Path, title: str, examples: int) -> str:
    """Sections with nothing to show are left out."""
    exp_dir = work_dir / "exp"
    decodings = find_decodings(exp_dir)
    best = best_system(exp_dir)
    featured = _featured(decodings, best)
    sections = {
        "Results": _results(decodings, best),
        "Errors": (part for each in featured if each.summary for part in _errors(each)),
        "Transcripts": (part for each in featured if not each.summary for part in _transcripts(each)),
        "Alignment": _alignment_lists(exp_dir),
        "Examples": _examples(work_dir, featured, best, examples),
        "Curves": _curves(exp_dir),
        "Tables": _tables(exp_dir),
        "Time": _times(work_dir / "log/stage_times.tsv"),
    }
    filled = {name: content for name, parts in sections.items() if (content := join(parts))}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", **{"http_equiv": "Content-Security-Policy", "content": _POLICY}),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", Markup((Path(__file__).parent / "report.css").read_text("utf-8"))),
    )
    body = tag(
        "body",
        tag("h1", title),
        tag("nav", *(tag("a", name, href=f"#{name}") for name in filled)),
        *(tag("section", tag("h2", name), content, id=name) for name, content in filled.items()),
    )
    return "<!doctype html>\n" + tag("html", head, body, lang="en") + "\n"


def _featured(decodings: Sequence[Decoding], best: str) -> list[Decoding]:
    """Up to three decodings to show in detail: the chosen system's, or else each group's best."""
    groups = scored_groups([each for each in decodings if each.system == best] or decodings).values()
    leaders = [
        min(group, key=lambda each: (bool(each.decoding.variant), each.summary.counts.rate)).decoding
        for group in groups
    ]
    unscored = [each for each in decodings if not each.summary and best in ("", each.system)]
    tested = [each for each in leaders + unscored if each.data_set != "dev"]
    return (tested or leaders)[:3]


def _results(decodings: Sequence[Decoding], best: str) -> Iterator[Markup]:
    groups = scored_groups(decodings)
    for (data_set, units), group in groups.items():
        utterances = group[0].summary.counts.sentences
        yield tag("h3", f"{data_set}: {units}", tag("small", f" {utterances} utterances"))
        yield _results_table(group, best)
    if groups:
        yield tag(
            "p",
            "★ marks the system that exp/best links to. " * bool(best),
            "Intervals come from resampling the utterances. Weights are tuned on dev, so its figures "
            "look better than new speech would. Character error counts spaces too. Unseen words are those "
            "that the training transcripts lack. PC is the percentage correct, RA that less the insertions, "
            "and A is PC / (1 + insertions % / 100).",
            class_="note",
        )


def _results_table(group: Sequence[Scored], best: str) -> Markup:
    widest = max(max(summary.interval[1], summary.counts.rate) for _, summary in group)
    further = word_measures([summary for _, summary in group])
    rows = []
    for row, (decoding, summary) in enumerate(group):
        counts = summary.counts
        low, high = summary.interval
        rows.append(
            [
                tag("b", decoding.label, " ★") if decoding.label == best else decoding.label,
                tag("b", counts.rate),
                f"{low:.1f} to {high:.1f}",
                interval_bar(counts.rate, low, high, widest),
                *(cells[row] for cells in further.values()),
                counts.substitutions,
                counts.deletions,
                counts.insertions,
                counts.length,
                counts.sentence_rate,
                counts.percent(counts.correct),
                counts.recognition_accuracy,
                counts.accuracy,
            ]
        )
    return table([*_RATE_COLUMNS, *map(str.capitalize, further), *_COUNT_COLUMNS], rows, "results")


def _errors(decoding: Decoding) -> Iterator[Markup]:
    score = read_score(decoding.path / "scoring")
    yield tag("h3", f"{decoding.label} on {decoding.data_set}: {decoding.units}")
    wrong = [key for key, counts in score.utterances.items() if counts.errors]
    if not wrong:
        yield tag("p", "No errors.")
        return
    yield tag("h4", "Confusions", tag("small", " what was said, down; what was recognised, across"))
    yield confusion_matrix(score.confusions())
    yield tag("h4", "Worst utterances", tag("small", " reference above, hypothesis below"))
    worst = sorted(wrong, key=lambda key: -score.utterances[key].errors)[:_WORST]
    yield tag("div", *(_aligned(score, key) for key in worst), class_="worst")
    header, rows = read_sheet(decoding.path / "scoring/speakers.tsv")
    if 1 < len(rows) < len(score.utterances):
        yield tag("h4", "Speakers", tag("small", " the worst first"))
        yield table(header, sorted(rows, key=lambda row: -float(row[1]))[:20])


def _aligned(score: Score, key: str) -> Markup:
    counts = score.utterances[key]
    pairs = score.pairs(key)
    columns = [
        tag("span", tag("bdi", said or "·"), tag("bdi", heard or "·"), class_="wrong" * (said != heard))
        for said, heard in pairs[:_MOST_PAIRS]
    ]
    caption = tag("figcaption", tag("b", key), f" {counts.errors} wrong of {counts.length}")
    return tag("figure", caption, tag("div", *columns, "…" * (len(pairs) > _MOST_PAIRS), class_="pairs"))


def _transcripts(decoding: Decoding) -> Iterator[Markup]:
    hypotheses = dict(read_tokens(str(decoding.path / "hyp.txt")))
    note = f" not scored, for want of reference text; {len(hypotheses)} utterances in all"
    yield tag("h3", f"{decoding.label} on {decoding.data_set}: {decoding.units}", tag("small", note))
    rows = ([key, " ".join(words[:_MOST_PAIRS])] for key, words in islice(hypotheses.items(), 20))
    yield table(["Utterance", "Recognised"], rows, "prose")


def _alignment_lists(exp_dir: Path) -> Iterator[Markup]:
    for directory in (path for system in system_dirs(exp_dir) for path in alignment_dirs(system)):
        for name, title in _ALIGNMENT_LISTS.items():
            if (directory / name).is_file():
                header, rows = read_sheet(directory / name)
                where = f" {len(rows)} in {(directory / name).relative_to(exp_dir.parent)}"
                yield tag("h3", title, tag("small", where))
                if rows:
                    yield table(header, rows[:_WORST], "prose")


def _examples(work_dir: Path, featured: Sequence[Decoding], best: str, count: int) -> Iterator[Markup]:
    """From the chosen system's alignment, any alignment, or a decoding: the first with its data at hand."""
    systems = sorted(system_dirs(work_dir / "exp"), key=lambda path: path.name != best)
    sources = [
        (path, path.name.removeprefix("ali_")) for system in systems for path in alignment_dirs(system)
    ]
    sources += [(each.path, each.data_set) for each in featured]
    for directory, data_set in sources if count > 0 else []:
        if (work_dir / "data" / data_set / "wav.scp").is_file():
            try:
                figures = list(islice(_figures(directory, work_dir / "data" / data_set, count), count))
            except InputError as error:  # the audio may be gone; the rest of the report still stands
                logger.warning("no examples from %s: %s", directory, error)
                continue
            if figures:
                yield tag("p", f"From {directory.relative_to(work_dir)}.", class_="note")
                yield from figures
                return


def _figures(directory: Path, data_dir: Path, count: int) -> Iterator[Markup]:
    """Utterances spread over the data, of a length that shows well."""
    data = read_data_dir(data_dir)
    labels = Labels.read(directory)
    fitting = [key for key in data.utterances if 0.3 < data.durations.get(key, 1.0) < MOST_SECONDS / 2]
    keys = fitting if len(fitting) >= count else data.utterances
    step = max(len(keys) // count, 1)
    for key in (key for offset in range(step) for key in keys[(offset + step // 2) % step :: step]):
        if (tiers := labels.of(data, key)) and len((audio := data.audio(key)).samples):
            yield example_figure(key, data.text.get(key, []), audio, tiers)


def _sheets(exp_dir: Path, folder: str) -> Iterator[tuple[str, list[str], list[list[str]]]]:
    for system in system_dirs(exp_dir):
        for path in sorted(system.glob(f"{folder}/*.tsv")):
            yield f"{system.name}: {path.stem.replace('_', ' ')}", *read_sheet(path)


def _curves(exp_dir: Path) -> Iterator[Markup]:
    figures = [
        tag("figure", tag("figcaption", tag("b", name)), line_chart(header, rows))
        for name, header, rows in _sheets(exp_dir, "curves")
        if rows
    ]
    if figures:
        yield tag("div", *figures, class_="curves")


def _tables(exp_dir: Path) -> Iterator[Markup]:
    for name, header, rows in _sheets(exp_dir, "tables"):
        yield tag(
            "h3",
            name,
            tag("small", f" the first {_MOST_ROWS} of {len(rows)} rows" * (len(rows) > _MOST_ROWS)),
        )
        yield table(header, rows[:_MOST_ROWS])


def _times(path: Path) -> Iterator[Markup]:
    if path.is_file():
        yield table(*read_sheet(path), "times")
