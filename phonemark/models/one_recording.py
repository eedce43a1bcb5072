"""An aligner that is trained on nothing but the one recording that it is to align."""

import logging
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from phonemark.aligner.options import AlignerOptions
from phonemark.aligner.training import train_aligner
from phonemark.alignment.turns import turn_sounds
from phonemark.arrays import Floats
from phonemark.errors import InputError
from phonemark.features.frontend import FrontEnd, record_front_end
from phonemark.features.normalize import normalized
from phonemark.features.prior import SpeakerPrior
from phonemark.io.audio import FULL_SCALE, Audio, audio_header, read_audio
from phonemark.io.keyed import write_keyed
from phonemark.io.tables import TableWriter
from phonemark.io.transcripts.turns import Turn
from phonemark.lang.lexicon import Lexicon
from phonemark.models.bundle import Bundle
from phonemark.training.corpus import Corpus
from phonemark.training.options import CorpusOptions

log = logging.getLogger(__name__)
# The features that steps/train_aligner.sh makes for words.
FRONT_END = FrontEnd(
    frame_length=10.0,
    frame_shift=5.0,
    window_type="hamming",
    num_mel_bins=30,
    low_freq=60.0,
    norm_vars=False,
    delta_window=1,
)
_ENOUGH = 20.0  # seconds


def learn_from_recording(audio: Path, turns: Sequence[Turn], lexicon: Lexicon) -> Bundle:
    """Each turn is an utterance. One that has no usable sound is left for the aligning to report."""
    front_end = replace(FRONT_END, sample_frequency=min(audio_header(audio)[0], FRONT_END.rate))
    computed: dict[str, Floats] = {}
    text = {}
    spk2utt = defaultdict(list)
    for number, (turn, utterance, sound) in enumerate(turn_sounds(audio, turns, front_end.rate)):
        key = f"turn-{number:06d}"
        with suppress(InputError):
            computed[key] = front_end.compute(_as_audio(sound(), front_end.rate))
            text[key] = utterance.label
            spk2utt[turn.speaker].append(key)
    seconds = sum(map(len, computed.values())) * front_end.frame_shift_seconds
    if not computed:
        raise InputError(f"{audio}: has no sound to learn from where the transcript has words")
    if seconds < _ENOUGH:
        log.warning("%s: %.0f s are little to learn from, so the boundaries will be rough", audio, seconds)

    prior = SpeakerPrior.of([[computed[key] for key in keys] for keys in spk2utt.values()])
    utt2spk = {key: f"speaker-{number}" for number, keys in enumerate(spk2utt.values()) for key in keys}
    with tempfile.TemporaryDirectory() as folder:
        feats = f"ark:{folder}/feats.ark"
        with TableWriter(feats) as table:
            for key, matrix in computed.items():  # each alone, as it will be when it is aligned
                moments = prior.moments([matrix], front_end.frame_shift_seconds)
                table.write(key, normalized(matrix, *moments, front_end))
        record_front_end(front_end, feats)
        write_keyed(Path(folder, "text"), text)
        write_keyed(Path(folder, "utt2spk"), utt2spk)
        corpus = Corpus(feats, f"ark:{folder}/text", CorpusOptions(utt2spk=f"ark:{folder}/utt2spk"))
        try:
            model, _ = train_aligner(corpus, lexicon, AlignerOptions())
        except InputError as error:
            raise InputError(str(error).replace(feats, str(audio))) from None
    return Bundle(model, lexicon, prior=prior)


def _as_audio(sound: Path | Floats, rate: int) -> Audio:
    return read_audio(sound, rate) if isinstance(sound, Path) else Audio(sound * FULL_SCALE, rate)
