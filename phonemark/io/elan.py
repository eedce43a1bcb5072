"""ELAN's annotation files."""

import mimetypes
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

from phonemark.errors import InputError
from phonemark.io.atomic import atomic_write
from phonemark.io.ctm import Interval
from phonemark.io.limits import TRANSCRIPT, read_all_lines

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Tier(NamedTuple):
    name: str
    intervals: Sequence[Interval]  # those that have a label
    participant: str = ""
    parent: str = ""  # the tier that this one depends on
    kind: str = ""  # ELAN's linguistic type
    is_coded: bool = False  # its labels come from a controlled vocabulary


class Document(NamedTuple):
    tiers: list[Tier]
    media: str  # the linked recording's file name, or ""


class _Annotation(NamedTuple):
    start: float | None  # None at a time slot that was never aligned
    end: float | None
    label: str


def read_elan(path: Path) -> Document:
    """A dependent annotation has its parent's times. Those that share a stretch of time are joined."""
    root = _parsed(path)
    descriptors = root.findall("HEADER/MEDIA_DESCRIPTOR")
    media: Any = min(descriptors, key=lambda each: "audio" not in each.get("MIME_TYPE", ""), default={})
    units = {header.get("TIME_UNITS", "milliseconds") for header in root.findall("HEADER")}
    if units - {"milliseconds"}:
        raise InputError(f"{path}: counts time in {units.pop()}; save it again with ELAN")
    origin = _seconds(media.get("TIME_ORIGIN") or "0", path)
    slots = {
        slot.get("TIME_SLOT_ID"): _seconds(value, path) + origin
        if (value := slot.get("TIME_VALUE"))
        else None
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
    }
    elements = {each.get("ANNOTATION_ID"): each for each in root.iterfind("TIER/ANNOTATION/*")}
    types = root.iterfind("LINGUISTIC_TYPE")
    coded = {each.get("LINGUISTIC_TYPE_ID") for each in types if each.get("CONTROLLED_VOCABULARY_REF")}

    tiers = []
    for tier in root.iterfind("TIER"):
        name = tier.get("TIER_ID", "").strip()
        kind = tier.get("LINGUISTIC_TYPE_REF", "")
        where = f"{path}: in tier '{name}'"
        annotations = [_timed(each, elements, slots, where) for each in _in_order(tier)]
        intervals = sorted(_joined(annotations, where), key=lambda each: each[:2])
        participant = tier.get("PARTICIPANT", "").strip()
        tiers.append(Tier(name, intervals, participant, tier.get("PARENT_REF", ""), kind, kind in coded))
    address = unquote(media.get("RELATIVE_MEDIA_URL") or media.get("MEDIA_URL", ""))
    return Document(tiers, re.split(r"[/\\]", address)[-1])


def write_elan(path: str | Path, tiers: Sequence[Tier], recording: Path | None) -> None:
    """To the millisecond, which is ELAN's unit. The file links to its `recording`."""
    from pympi.Elan import Eaf, to_adocument

    document = Eaf(author="")
    document.adocument["DATE"] = "2000-01-01T00:00:00Z"  # required; the same alignment gives the same file
    document.remove_tier("default")
    if recording:
        kind = "audio/x-wav" if recording.suffix.lower() == ".wav" else mimetypes.guess_type(recording)[0]
        document.add_linked_file(recording.resolve().as_uri(), mimetype=kind or "audio/*")
    for tier in tiers:
        name = _NOT_IN_XML.sub(" ", tier.name)
        document.add_tier(name, part=_NOT_IN_XML.sub(" ", tier.participant) or None)
        for interval in tier.intervals:
            start = round(1000 * float(interval.start))
            end = round(1000 * float(interval.end))
            if end > start:
                document.add_annotation(name, start, end, _NOT_IN_XML.sub(" ", interval.label))
    with atomic_write(path, "wb") as stream:
        ElementTree.ElementTree(to_adocument(document)).write(stream, "UTF-8", xml_declaration=True)


def _parsed(path: Path) -> Any:
    """Not by pympi, whose parser expands entities."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring("\n".join(read_all_lines(path, TRANSCRIPT)).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path}: declares a document type or entities, which ELAN never does") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}:{error.position[0]}: is not well-formed XML: {error}") from None
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError(f"{path}: is XML, but not an ELAN file")
    return root


def _seconds(milliseconds: str, path: Path) -> float:
    if not re.fullmatch(r"-?[0-9]{1,12}", milliseconds.strip()):
        raise InputError(f"{path}: the time {milliseconds[:40]!r} is not a whole number of milliseconds")
    return int(milliseconds) / 1000


def _in_order(tier: Any) -> list[Any]:
    """The file's order need not be that of time. A part of a subdivision names the part before it."""
    elements = tier.findall("ANNOTATION/*")
    following = {each.get("PREVIOUS_ANNOTATION"): each for each in elements}
    ordered = []
    for element in (each for each in elements if not each.get("PREVIOUS_ANNOTATION")):
        while element is not None:
            ordered.append(element)
            element = following.pop(element.get("ANNOTATION_ID", ""), None)
    return ordered if len(ordered) == len(elements) else elements


def _timed(element: Any, elements: Mapping[str, Any], slots: Mapping[str, Any], where: str) -> _Annotation:
    aligned = element
    try:
        for _ in range(100):  # tiers are never so deep, but references may go in a circle
            if aligned.tag == "REF_ANNOTATION":
                aligned = elements[aligned.get("ANNOTATION_REF")]
            else:
                break
        start = slots[aligned.get("TIME_SLOT_REF1", "")]
        end = slots[aligned.get("TIME_SLOT_REF2", "")]
    except KeyError:
        name = element.get("ANNOTATION_ID")
        raise InputError(f"{where}, annotation {name} refers to a time or a parent that is missing") from None
    label = " ".join(text for value in element for text in value.itertext())
    return _Annotation(start, end, " ".join(label.split()))


def _joined(annotations: list[_Annotation], where: str) -> Iterator[Interval]:
    start = None
    labels: list[str] = []
    for annotation, following in zip(annotations, [*annotations[1:], None], strict=False):
        start = annotation.start if start is None else start
        labels += [annotation.label] if annotation.label else []
        if following and (annotation.end is None or annotation[:2] == following[:2]):
            continue
        if labels:
            if start is None or annotation.end is None or annotation.end < start:
                raise InputError(f"{where}, {labels[0][:40]!r} has no usable times; align it in ELAN")
            yield Interval(start, annotation.end, " ".join(labels))
        start = None
        labels = []
