"""What a person may do to a boundary, which is known by its time."""

from dataclasses import replace

from phonemark.errors import InputError
from phonemark.review.annotation import SHORTEST, Annotation, Phone, Word, pause

_NEW_PAUSE = 0.04  # seconds


def moved(annotation: Annotation, boundary: float, time: float) -> Annotation:
    """The boundary goes to `time` and is fixed there. It pushes others before it, but never a fixed one."""
    _beside(annotation, boundary)
    phones = annotation.phones
    edges = [*(phone.start for phone in phones), annotation.end]
    own = edges.index(boundary)
    step = 1 if time > boundary else -1
    wall = own + step
    while 0 < wall < len(phones) and edges[wall] not in annotation.fixed:
        wall += step
    room = max(abs(edges[wall] - boundary) - abs(wall - own) * SHORTEST, 0.0)
    time = round(boundary + step * min(abs(time - boundary), room), 3)

    changes = {}
    for number in range(own, wall, step):
        pushed = round(time + (number - own) * SHORTEST, 3)
        if time == boundary or (number != own and step * edges[number] >= step * pushed):
            break
        edges[number] = pushed
        for each in number - 1, number:
            changes[phones[each]] = phones[each].spanning(edges[each], edges[each + 1])
    return replace(annotation, words=_with(annotation, changes), fixed=annotation.fixed - {boundary} | {time})


def fixed_or_released(annotation: Annotation, boundary: float) -> Annotation:
    _beside(annotation, boundary)
    return replace(annotation, fixed=annotation.fixed ^ {boundary})


def paused_or_joined(annotation: Annotation, boundary: float) -> Annotation:
    """A pause beside the boundary goes to its other neighbour. If there is none, a short one is put in."""
    beside = [word for word in annotation.words if boundary in (word.start, word.end)]
    if not beside:
        raise InputError("a pause can only come between words")
    gap = next((word for word in beside if not word.label), None)
    if gap and not annotation.spoken:
        raise InputError("the utterance has nothing but this pause")
    return _without_pause(annotation, gap) if gap else _with_pause(annotation, boundary)


def _without_pause(annotation: Annotation, gap: Word) -> Annotation:
    """The phone after it takes its time, or at the end the one before it."""
    if gap.end < annotation.end:
        _, after = _beside(annotation, gap.end)
        changes = {after: after.spanning(gap.start, after.end)}
    else:
        before, _ = _beside(annotation, gap.start)
        changes = {before: before.spanning(before.start, gap.end)}
    words = tuple(word for word in _with(annotation, changes) if word != gap)
    return replace(annotation, words=words, fixed=(annotation.fixed | {gap.start}) & _starts(words))


def _with_pause(annotation: Annotation, boundary: float) -> Annotation:
    """It takes its time from the phone after it, or at the end from the one before it."""
    is_last = boundary == annotation.end
    giver = next(
        phone for phone in annotation.phones if phone.start == boundary or phone.end == annotation.end
    )
    length = min(_NEW_PAUSE, (giver.end - giver.start) / 2)
    if length < SHORTEST:
        raise InputError("there is no room for a pause; lengthen the phone beside it first")
    if is_last:
        gap = pause(round(boundary - length, 3), boundary)
        shortened = giver.spanning(giver.start, gap.start)
    else:
        gap = pause(boundary, round(boundary + length, 3))
        shortened = giver.spanning(gap.end, giver.end)
    words = tuple(sorted([gap, *_with(annotation, {giver: shortened})], key=lambda word: word.start))
    return replace(annotation, words=words, fixed=(annotation.fixed | {gap.start, gap.end}) & _starts(words))


def _starts(words: tuple[Word, ...]) -> set[float]:
    """The boundaries between phones. The utterance's own ends are none."""
    return {phone.start for word in words for phone in word.phones} - {words[0].start}


def _beside(annotation: Annotation, boundary: float) -> tuple[Phone, Phone]:
    phones = annotation.phones
    for before, after in zip(phones, phones[1:], strict=False):
        if after.start == boundary:
            return before, after
    raise InputError(f"no two phones meet at {boundary} s")


def _with(annotation: Annotation, changes: dict[Phone, Phone]) -> tuple[Word, ...]:
    """The other words stay the same objects, so that a long history of changes takes little memory."""
    return tuple(
        word
        if changes.keys().isdisjoint(word.phones)
        else word._replace(phones=tuple(changes.get(phone, phone) for phone in word.phones))
        for word in annotation.words
    )
