"""TextGrids and ELAN files: which tiers hold the transcript, and whose each is."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from phonemark.errors import InputError
from phonemark.io.elan import Tier, read_elan
from phonemark.io.names import comparable
from phonemark.io.textgrid import read_textgrid
from phonemark.io.transcripts.turns import SILENCES, TranscriptFile, Turn, spoken, turns_of_words

# What a tier holds, by a word in its name.
_KINDS = {
    "notes": re.compile(
        r"(note|comment|translat|gloss|morph|gesture|noise|event)\w*|ft\w?|gls|ge|mb|ref|segnum|pos|points?"
    ),
    "phones": re.compile(r"(phone|phoneme)s?"),
    "words": re.compile(r"words?"),
    "utterances": re.compile(r"(utterance|sentence|phrase|transcript|transcription|text|ortho\w*)s?|txt?"),
}
_SPEAKER_IN_NAME = re.compile(r".+@(.+)|(.+) - .+")  # as in tx@Ann and Ann - words
_COPY_NUMBER = re.compile(r" \([0-9]+\)$")
_FOLLOWS = 0.8  # of a tier's labelled time; with as much inside another's, it may be a layer of that


class _Chosen(NamedTuple):
    tiers: list[Tier]
    is_alignment: bool = False  # its intervals are single words or phones


def textgrid_turns(file: TranscriptFile) -> Iterator[Turn]:
    return _turns(file, [Tier(name, intervals) for name, intervals in read_textgrid(file.path).items()])


def elan_turns(file: TranscriptFile) -> Iterator[Turn]:
    document = read_elan(file.path)
    return (turn._replace(recording=document.media) for turn in _turns(file, document.tiers))


def _turns(file: TranscriptFile, all_tiers: list[Tier]) -> Iterator[Turn]:
    with_length = (
        tier._replace(intervals=[each for each in tier.intervals if each.end > max(each.start, 0)])
        for tier in all_tiers
    )
    tiers = [tier for tier in with_length if tier.intervals]
    wanted = {comparable(name.strip()) for name in file.options.tier.split(",")} - {""}
    chosen = _Chosen([tier for tier in tiers if wanted & _names(tier)]) if wanted else _choose(file, tiers)
    if not chosen.tiers:
        present = f" in tier {file.options.tier}, only in {_listed(tiers)}" if wanted and tiers else ""
        file.leave(0, f"has no labelled interval{present}")

    is_dialogue = len(wanted) > 1 or len(chosen.tiers) > 1
    for tier in chosen.tiers:
        is_named_for_speaker = is_dialogue and (bool(wanted) or not _kind(tier.name))
        speaker = _speaker(tier) or (tier.name if is_named_for_speaker else "")
        if not chosen.is_alignment:
            for start, end, label, _ in tier.intervals:
                if label not in SILENCES:
                    yield Turn(label, (max(start, 0.0), end), speaker)
        elif is_dialogue:
            yield from (turn._replace(speaker=speaker) for turn in turns_of_words(tier.intervals, False))
        else:
            yield Turn(" ".join(spoken([each.label for each in tier.intervals])), None, speaker)


def _choose(file: TranscriptFile, tiers: list[Tier]) -> _Chosen:
    def of_kind(kind: str) -> list[Tier]:
        return [tier for tier in tiers if _kind(tier.name) == kind]

    is_alignment = bool(of_kind("phones")) and not of_kind("utterances")
    if is_alignment:
        chosen = of_kind("words") or of_kind("phones")
    else:
        unnamed = [tier for tier in of_kind("") if not tier.is_coded and _kind(tier.kind) != "notes"]
        typed = [tier for tier in unnamed if _kind(tier.kind) == "utterances"]
        chosen = _outermost(of_kind("utterances") or typed or unnamed or of_kind("words") or tiers)
        if _are_layers(chosen):
            raise InputError(
                f"{file.path}: has the tiers {_listed(tiers)}; name the transcript's with --tier, "
                "or each speaker's with commas between them"
            )
    names = {tier.name for tier in chosen}
    unused = [
        tier for tier in tiers if tier.name not in names and _kind(tier.name) not in ("words", "phones")
    ]
    if len(chosen) > 1 and not all(map(_speaker, chosen)):
        file.remarks.append(f"the tiers {_listed(chosen)} are taken as speakers; --tier chooses others")
    if unused:
        file.remarks.append(f"read {_listed(chosen)}, and not {_listed(unused)}; --tier chooses others")
    return _Chosen(chosen, is_alignment)


def _outermost(tiers: list[Tier]) -> list[Tier]:
    names = {tier.name for tier in tiers}
    return [tier for tier in tiers if tier.parent not in names] or tiers


def _are_layers(tiers: Sequence[Tier]) -> bool:
    """Whether one tier may be another's translation or the like: speakers take turns, and layers do not."""
    if len({_speaker(tier) for tier in tiers} - {""}) == len(tiers):
        return False
    for inner in tiers:
        starts, ends = np.array([each[:2] for each in inner.intervals]).T
        for outer in (tier for tier in tiers if tier is not inner and not _is_lane(tier, inner)):
            times = np.maximum.accumulate(np.ravel([each[:2] for each in outer.intervals]))
            labelled_until = np.cumsum(np.diff(times, prepend=0) * (np.arange(len(times)) % 2))
            shared = np.interp(ends, times, labelled_until) - np.interp(starts, times, labelled_until)
            if shared.sum() > _FOLLOWS * (ends - starts).sum():
                return True
    return False


def _is_lane(one: Tier, other: Tier) -> bool:
    """Our own files put what overlaps "utterances" in "utterances 2"."""
    names = {re.sub(r" [0-9]+$", "", tier.name) for tier in (one, other)}
    return all(name.endswith("utterances") for name in names)


def _kind(name: str) -> str:
    words = re.findall(r"[^\W\d_]+", name.rpartition(" - ")[2].partition("@")[0].lower())
    return next((kind for kind, pattern in _KINDS.items() if any(map(pattern.fullmatch, words))), "")


def _speaker(tier: Tier) -> str:
    named = _SPEAKER_IN_NAME.fullmatch(tier.name) if _kind(tier.name) else None
    return tier.participant or (named[1] or named[2] if named else "")


def _names(tier: Tier) -> set[str]:
    """What --tier may call it."""
    return {
        comparable(name) for name in (tier.name, _COPY_NUMBER.sub("", tier.name), tier.name.partition("@")[0])
    }


def _listed(tiers: Sequence[Tier]) -> str:
    return ", ".join(" ".join(tier.name.split()) for tier in tiers)
