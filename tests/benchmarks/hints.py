#!/usr/bin/env python3
"""What hints gain on the words that they name, and what they cost where they are never said.

The hints are the transcripts' words that the graph lacks or finds rare, and as many others of the lexicon's.

Example:
  tests/benchmarks/hints.py --every=4 exp/best data/test
"""

import time
from pathlib import Path

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.option("--every", 1, "take one utterance in so many")
tool.option("--rare", 2e-6, "a word is rare below this unigram probability")
tool.argument("model", "exp/<system> or an exported file")
tool.argument("data", "data dir with text and no segments")

with tool.run() as args:
    import numpy as np

    from phonemark.api import Model
    from phonemark.evaluate.errors import aligned_pairs, count_errors
    from phonemark.io.datadir import read_data_dir
    from phonemark.models.bundle import open_bundle

    bundle, data = open_bundle(Path(args.model)), read_data_dir(args.data)
    data = data.subset(data.utterances[:: args.every])
    grammar = bundle.graph.grammar
    rows = grammar.unigram_arcs
    common = {grammar.words[word] for word in grammar.word[rows][grammar.log_prob[rows] > np.log(args.rare)]}
    said = {word for words in data.text.values() for word in words}
    wanted = said - common
    unsaid = sorted(word for word in set(bundle.lexicon.words) - common - said if word.isalpha())
    decoys = set(np.random.default_rng(0).choice(unsaid, len(wanted), replace=False).tolist())

    began = time.process_time()
    hinted = bundle.with_hints(sorted(wanted | decoys))
    print(
        f"{len(wanted)} hints that are said, {len(wanted - set(grammar.words))} of them new, and as many not"
    )
    print(f"adding them takes {time.process_time() - began:.1f} CPU s")
    for title, model in ("without", Model(bundle)), ("with hints", Model(hinted)):
        found = {}
        for keys in data.spk2utt.values():
            texts = model.transcribe_speaker(list(map(data.source, keys)))
            found |= dict(zip(keys, map(str.split, texts), strict=True))
        pairs = [pair for key in found for pair in aligned_pairs(data.text[key], found[key])]
        right = np.mean([one == other for one, other in pairs if one in wanted])
        false = sum(other in wanted | decoys and one != other for one, other in pairs)
        print(f"{title}: {count_errors(data.text, found).rate:.2f}% word error;", end=" ")
        print(f"{right:.1%} of the hinted words are right, and they come {false} times by mistake")
