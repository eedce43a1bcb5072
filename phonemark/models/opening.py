"""Opening an acoustic model or a graph, and checking that it fits what it is used with."""

from pathlib import Path

from phonemark.errors import InputError
from phonemark.features.frontend import check_features
from phonemark.io.modelfile import load_model
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.model import AcousticModel


def read_model(path: str | Path, feats_rspecifier: str = "") -> AcousticModel:
    """An acoustic model, checked against the options of the features that it is to be used on."""
    model = load_model(path, AcousticModel)
    if feats_rspecifier and model.front_end:
        check_features(model.front_end, feats_rspecifier)
    return model


def read_graph(path: str | Path, model: AcousticModel | None = None) -> DecodingGraph:
    graph = load_model(path, DecodingGraph)
    if model and not graph.was_made_for(model):
        raise InputError(f"{path}: was made for another model; run make-graph again")
    return graph
