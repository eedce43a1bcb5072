"""A trained system as one file: its model, lexicon, graph, and what it knows of speakers."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from phonemark.arrays import Floats
from phonemark.decoding.hints import with_hints
from phonemark.errors import InputError
from phonemark.features.encoded import fitted_to_encoder
from phonemark.features.frontend import FrontEnd, front_end_of
from phonemark.features.normalize import Moments, is_finite_matrix, mean_and_deviation
from phonemark.features.prior import SpeakerPrior
from phonemark.io.datadir import read_data_dir
from phonemark.io.modelfile import load_model, stored
from phonemark.io.tables import RandomAccessTable
from phonemark.lang.guessing import read_guessing_lang
from phonemark.lang.lexicon import Lexicon
from phonemark.models.opening import read_graph
from phonemark.plsl.model import SegmentModel
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel

log = logging.getLogger(__name__)
_PRIOR_SPEAKERS, _PRIOR_UTTERANCES = 100, 300


@stored("bundle")
@dataclass
class Bundle:
    model: AcousticModel | SegmentModel
    lexicon: Lexicon | None = None  # with the model's phones; aligning needs it
    graph: DecodingGraph | None = None  # transcribing needs it
    prior: SpeakerPrior | None = None
    # A model of the same phones with shorter frames, and its prior. It has a graph if it recognises too.
    aligner: "Bundle | None" = None

    @property
    def front_end(self) -> FrontEnd:
        found = (self.model.preparation if isinstance(self.model, SegmentModel) else self.model).front_end
        if found is None:
            raise InputError("the model was trained on ready-made features, so it cannot be used on audio")
        return found

    @property
    def channel(self) -> int | None:
        """The one that the model listens to, or None if it mixes them."""
        return self.front_end.channel if self.front_end.channel >= 0 else None

    def recogniser(self) -> tuple[AcousticModel, DecodingGraph]:
        if isinstance(self.model, SegmentModel):
            raise InputError("a model of isolated words knows just those that it was trained on")
        if self.graph is None:
            raise InputError("the model has no graph, so it only aligns; train with --task words or phones")
        return self.model, self.graph

    @property
    def partner(self) -> "Bundle | None":
        """The recogniser whose lattices are combined with this one's."""
        is_combined = self.graph and self.graph.combination and self.aligner and self.aligner.graph
        return self.aligner if is_combined else None

    def required_lexicon(self) -> Lexicon:
        if self.lexicon is None:
            raise InputError(
                "no data/lang lies beside the model's exp; name one to `phonemark export --lang`"
            )
        return self.lexicon

    def with_hints(self, hints: Iterable[str]) -> "Bundle":
        model, graph = self.recogniser()
        lexicon, hints, aligner = self.required_lexicon(), list(hints), self.aligner
        if self.partner:
            aligner = replace(replace(self.partner, lexicon=lexicon).with_hints(hints), lexicon=None)
        return replace(self, graph=with_hints(graph, model.units, lexicon, hints), aligner=aligner)

    def with_encoder(self, folder: str | Path | None = None) -> "Bundle":
        """Make sure that the model's encoder, if it has one, lies in `folder`, or else where it did."""
        owner = self.model.preparation if isinstance(self.model, SegmentModel) else self.model
        if not (owner.front_end and owner.front_end.encoder):
            if folder:
                raise InputError(f"the model was trained without an encoder, so it cannot use {folder}")
            return self
        front_end = fitted_to_encoder(replace(self.front_end, encoder=str(folder or self.front_end.encoder)))
        if isinstance(self.model, SegmentModel):
            preparation = replace(self.model.preparation, front_end=front_end)
            return replace(self, model=replace(self.model, preparation=preparation))
        return replace(self, model=replace(self.model, front_end=front_end))

    def moments(self, matrices: list[Floats]) -> Moments:
        """Of one speaker's computed features, however few they are."""
        if self.prior is None:
            return mean_and_deviation(matrices)
        return self.prior.moments(matrices, self.front_end.computed_shift_seconds)

    def normalize(self, matrices: list[Floats]) -> list[Floats]:
        """The model's input from them."""
        return self.front_end.normalize(matrices, self.moments(matrices))


def open_bundle(path: Path, lang: Path | None = None, graph: Path | None = None) -> Bundle:
    """An exported file; or exp/<system>, or its final.mdl, with what lies around it in the work dir."""
    if (path / "exp/best").is_dir():
        path /= "exp/best"
    file = path / "final.mdl" if path.is_dir() else path
    found = load_model(file, object)
    if not isinstance(found, Bundle | AcousticModel | SegmentModel):
        raise InputError(
            f"{file}: is not a trained model; give exp/<system> or a file from `phonemark export`"
        )
    bundle, system = found if isinstance(found, Bundle) else Bundle(found), file.resolve().parent
    if isinstance(bundle.model, SegmentModel):
        return bundle
    if found is not bundle:
        data = system.parent.parent / "data"
        lang = lang or (data / "lang" if (data / "lang").is_dir() else None)
        graph = graph or (system / "graph" if (system / "graph").is_file() else None)
        bundle.prior = _prior(bundle, [system / "feats", data / "train_all", data / "train"])
        bundle.aligner = _aligner(system / "aligner", data, bundle.model)
    if lang:
        bundle.lexicon = read_guessing_lang(lang).with_phones(bundle.model.units.phones)
    if graph:
        bundle.graph = read_graph(graph, bundle.model)
        if bundle.graph.combination and not bundle.partner:
            _add_partners_graph(bundle.aligner, system / "aligner/graph")
    return bundle


def _aligner(system: Path, data: Path, model: AcousticModel) -> Bundle | None:
    """The system that made a network's alignments, if it is still there and still fits."""
    found = load_model(system / "final.mdl", object) if (system / "final.mdl").is_file() else None
    if (
        not isinstance(found, AcousticModel)
        or not found.front_end
        or found.units.phones != model.units.phones
    ):
        return None
    aligner = Bundle(found)
    aligner.prior = _prior(aligner, [system / "feats", data / "train_all", data / "train"])
    return aligner


def _add_partners_graph(aligner: Bundle | None, path: Path) -> None:
    if aligner and isinstance(aligner.model, AcousticModel) and path.is_file():
        aligner.graph = read_graph(path, aligner.model)
    else:
        log.warning("%s: is missing, or its model is, so the network recognises alone", path)


def _prior(bundle: Bundle, folders: list[Path]) -> SpeakerPrior | None:
    """From a sample of the first data dir that still has the model's computed features."""
    for folder in folders:
        if (folder / "raw.scp").is_file() and front_end_of(f"scp:{folder}/feats.scp") == bundle.front_end:
            try:
                table, speakers = RandomAccessTable(f"scp:{folder}/raw.scp"), read_data_dir(folder).spk2utt
                chosen = list(speakers.values())[:: 1 + len(speakers) // _PRIOR_SPEAKERS]
                keys = (own[:: int(np.ceil(len(own) * len(chosen) / _PRIOR_UTTERANCES))] for own in chosen)
                sound = (
                    [m for key in own if key in table and is_finite_matrix(m := table[key])] for own in keys
                )
                front_end = bundle.front_end
                return SpeakerPrior.of(filter(None, sound), front_end.is_filter_bank, front_end.pitch)
            except (InputError, OSError):  # the work dir was moved, or its features deleted
                continue
    return None
