"""Writing a corpus's alignments, with times counted from the start of each recording."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from phonemark.alignment.annotations import write_annotations
from phonemark.alignment.suspect_words import gain_limit, suspect_words
from phonemark.alignment.suspects import find_suspects
from phonemark.alignment.tiers import Tiers, tiers_of
from phonemark.alignment.timing import Timing
from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.audio import audio_header
from phonemark.io.ctm import Interval, write_ctm
from phonemark.io.datadir import DataDir, Segment
from phonemark.io.generated import regenerating
from phonemark.io.sheets import safe_file_name, write_csv, write_tsv
from phonemark.lang.lexicon import SILENCE, Lexicon

KEPT = "kept.txt"  # says which of the user's files the last run kept, and where
_WHERE = ["recording", "utterance", "speaker"]
_WHEN = ["start", "end", "duration", "confidence"]
# People correct these by hand, and no later step reads them, so a corrected one keeps its place.
_CORRECTED_IN_PLACE = [".TextGrid", ".eaf", ".csv"]

Recordings = dict[str, dict[str, Tiers]]  # by recording, and then by utterance in the order of time


def write_alignment_dir(
    folder: Path,
    data: DataDir,
    lexicon: Lexicon,
    results: Mapping[str, Timing | str],
    elan: bool = False,
    corrected: Mapping[str, Tiers] | None = None,
) -> list[str]:
    """`results` has each utterance's timing, or why it has none. Returns what the user should be told.

    The tiers in `corrected` are written in the place of their utterances' timings.
    """
    timings = {key: result for key, result in results.items() if isinstance(result, Timing)}
    failures = [(key, reason) for key, reason in results.items() if key not in timings]
    words = {key: lexicon.split(data.text[key]) for key in timings}
    suspects = [
        (key, f"{misfit:.3f}", why, " ".join(data.text[key])[:200])
        for key, misfit, why in find_suspects(timings, words)
    ]
    recordings = _by_recording(data, lexicon, timings, corrected or {})

    with regenerating(folder, ["textgrids/*.TextGrid"], _CORRECTED_IN_PLACE, "phones.ctm") as output:
        write_tsv(output.staging / "failed.tsv", ["utterance", "reason"], failures)
        write_tsv(output.staging / "suspects.tsv", ["utterance", "misfit", "reason", "transcript"], suspects)
        _write_suspect_words(output.staging, data, timings, words)
        for recording, utterances in recordings.items():
            _write_recording(output.staging, data, recording, utterances, elan)
        _write_sheets(output.staging, data, recordings)
        _write_ctms(output.staging, data, recordings)
    (folder / KEPT).unlink(missing_ok=True)

    warnings = []
    if output.kept:
        with atomic_write(folder / KEPT) as stream:
            stream.writelines(f"{line}\n" for line in output.kept)
        warnings.append(f"kept {len(output.kept)} files that may hold your corrections; see {folder / KEPT}")
    if suspects:
        warnings.append(
            f"{len(suspects)} transcripts may not match their audio; see {folder / 'suspects.tsv'}"
        )
    return warnings


def write_tiers(path: str | Path, duration: float, utterances: Sequence[Tiers]) -> None:
    """The annotation file of a recording with one speaker."""
    write_annotations(path, duration, {"": utterances})


def _by_recording(
    data: DataDir, lexicon: Lexicon, timings: Mapping[str, Timing], corrected: Mapping[str, Tiers]
) -> Recordings:
    segments = {key: data.segments.get(key, Segment(key, 0.0, -1.0)) for key in [*timings, *corrected]}
    recordings: Recordings = defaultdict(dict)
    for key in sorted(segments, key=lambda key: (segments[key].recording, segments[key].start, key)):
        recording, start, _ = segments[key]
        if key in corrected:
            recordings[recording][key] = corrected[key]
            continue
        end = start + (data.durations.get(key) or _duration(data, key, timings[key]))
        recordings[recording][key] = tiers_of(timings[key], lexicon, data.text[key], start, end)
    return recordings


def _write_recording(
    folder: Path, data: DataDir, recording: str, utterances: dict[str, Tiers], elan: bool
) -> None:
    source = data.recordings.get(recording, "")
    duration = max(tiers.utterance.end for tiers in utterances.values())
    if data.segments and source:
        duration = audio_header(source)[1]
    speakers = defaultdict(list)
    for key, tiers in utterances.items():
        is_named = data.utt2spk[key] != key
        speakers[data.utt2spk[key] if is_named else ""].append(tiers)
    name = safe_file_name(recording)
    write_annotations(folder / "textgrids" / f"{name}.TextGrid", duration, speakers)
    if elan:
        linked = Path(source) if source and not source.endswith("|") else None
        write_annotations(folder / "elan" / f"{name}.eaf", duration, speakers, linked)


def _write_suspect_words(
    folder: Path, data: DataDir, timings: Mapping[str, Timing], words: Mapping[str, list[str]]
) -> None:
    limit = gain_limit(timings.values())
    found = [(key, each) for key, timing in timings.items() for each in suspect_words(timing, limit)]
    rows = []
    for key, each in sorted(found, key=lambda pair: (-pair[1].gain, pair[0])):
        origin = data.segments[key].start if key in data.segments else 0.0
        times = f"{origin + each.start:.3f}", f"{origin + each.end:.3f}"
        rows.append([key, each.position + 1, each.word(words[key]), each.kind, *times, f"{each.gain:.1f}"])
    header = ["utterance", "position", "word", "kind", "start", "end", "score"]
    write_tsv(folder / "suspect_words.tsv", header, rows)


def _write_sheets(folder: Path, data: DataDir, recordings: Recordings) -> None:
    rows = [
        ([recording, key, data.utt2spk[key]], tiers)
        for recording, utterances in recordings.items()
        for key, tiers in utterances.items()
    ]
    words = ([*where, word.label, *_when(word)] for where, tiers in rows for word in tiers.words)
    write_csv(folder / "words.csv", [*_WHERE, "word", *_WHEN], words)
    phones = ([*where, *row] for where, tiers in rows for row in _phone_rows(tiers))
    write_csv(folder / "phones.csv", [*_WHERE, "word", "phone", *_WHEN, "point"], phones)


def _write_ctms(folder: Path, data: DataDir, recordings: Recordings) -> None:
    for tier in "points", "words", "phones":
        by_channel: dict[str, list[Interval]] = defaultdict(list)
        for recording, utterances in recordings.items():
            for key, tiers in utterances.items():
                by_channel[f"{recording} {data.channels.get(key, 0) + 1}"] += getattr(tiers, tier)
        write_ctm(folder / f"{tier}.ctm", by_channel)


def _duration(data: DataDir, key: str, timing: Timing) -> float:
    """Where utt2dur does not say. Ready-made features may have no audio to ask."""
    try:
        return data.audio(key).duration
    except InputError:
        return float(timing.edges[-1])


def _phone_rows(tiers: Tiers) -> Iterator[list[str]]:
    points = iter(tiers.points)
    for word, phone in zip(tiers.owners, tiers.phones, strict=True):
        yield [
            word,
            phone.label,
            *_when(phone),
            "" if phone.label == SILENCE else f"{next(points).start:.3f}",
        ]


def _when(interval: Interval) -> list[str]:
    start = round(interval.start, 3)
    end = round(interval.end, 3)
    return [f"{start:.3f}", f"{end:.3f}", f"{end - start:.3f}", f"{interval.confidence:.2f}"]
