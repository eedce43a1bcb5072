import numpy as np
import pytest
from synthetic import RATE, WORDS, speak

from phonemark.aligner.options import PauseOptions
from phonemark.alignment.timing import align_block
from phonemark.features.frontend import record_front_end
from phonemark.io.audio import FULL_SCALE, Audio
from phonemark.io.keyed import write_keyed
from phonemark.io.tables import TableWriter
from phonemark.models.adapting import adapt_for_aligning
from phonemark.models.bundle import open_bundle
from phonemark.training.corpus import Corpus


@pytest.mark.parametrize("kind", ["aligner", "recogniser"])
def test_a_stored_model_fits_another_voice_better_once_adapted(root, tmp_path, kind):
    bundle = open_bundle(root / f"tests/models/{kind}.phonemark")
    random = np.random.default_rng(0)
    text = {f"u{number}": " ".join(random.choice(WORDS, 4)) for number in range(8)}
    write_keyed(tmp_path / "text", text)
    with TableWriter(f"ark,scp:{tmp_path}/ark,{tmp_path}/scp") as table:
        for key, words in text.items():
            audio = Audio(FULL_SCALE * speak(words.split(), random, voice=1.13)[0], RATE)
            table.write(key, bundle.normalize([bundle.front_end.compute(audio)])[0])
    record_front_end(bundle.front_end, f"scp:{tmp_path}/scp")

    def corpus():
        return Corpus(f"scp:{tmp_path}/scp", f"ark:{tmp_path}/text")

    def doubt(model):
        parts = corpus().map(align_block, model, bundle.lexicon, PauseOptions())
        return np.mean([1 - timing.confidences.mean() for part in parts for timing in part.values()])

    assert doubt(adapt_for_aligning(corpus(), bundle.model, bundle.lexicon, None)) < 0.8 * doubt(bundle.model)
