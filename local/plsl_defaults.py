#!/usr/bin/env python3
"""Tabulate what each default of the segment model is worth, using the training data alone.

Each quarter of the speakers is recognised from the other three, and from one example a word.

Example:
  local/plsl_defaults.py exp/plsl/data exp/plsl/tables/defaults.tsv
"""

from dataclasses import replace
from statistics import mean
from typing import Any

from phonemark.cli.tool import Tool
from phonemark.plsl.options import DecodeOptions, SampleOptions, TrainOptions

PARTS = 4
CHANGES: dict[str, dict[str, Any]] = {
    "defaults": {},
    "no utt2spk": {},
    "warp-step=0": {"warp_step": 0},
    "adapt-passes=0": {"adapt_passes": 0},
    "shrinkage=1": {"shrinkage": 1},
    "stiffness=0": {"stiffness": 0},
    "delta-order=0": {"delta_order": 0},
    "background-size=0, margin=30": {"background_size": 0, "margin": 30},
}

tool = Tool(__doc__)
tool.argument("data_dir", "With raw.scp, text and utt2spk")
tool.argument("table_out", "TSV file")

with tool.run() as args:
    from phonemark.features.frontend import front_end_of
    from phonemark.io.sheets import write_tsv
    from phonemark.plsl.reading import read_utterances
    from phonemark.plsl.recognition import Recognizer
    from phonemark.plsl.samples import Preparation, Sample
    from phonemark.plsl.training import train

    def outcomes(examples: list[Sample], tests: list[Sample], name: str) -> list[bool]:
        def options(kind: Any) -> Any:
            return kind(**{key: value for key, value in CHANGES[name].items() if hasattr(kind, key)})

        if name == "no utt2spk":
            examples, tests = (
                [replace(each, speaker=each.key) for each in side] for side in (examples, tests)
            )
        preparation = Preparation.fit(examples, options(SampleOptions), front_end_of(feats))
        model = train(preparation.prepare(examples), preparation, options(TrainOptions))
        heard = {
            key: best[0][0]
            for key, best, _ in Recognizer(model, options(DecodeOptions)).recognize(tests)
            if best
        }
        return [heard.get(each.key) == each.label for each in tests]

    feats = f"scp:{args.data_dir}/raw.scp"
    clips = read_utterances(feats, f"{args.data_dir}/utt2spk", tool.utterance, text=f"{args.data_dir}/text")
    speakers, rows = sorted({clip.speaker for clip in clips}), []
    for name in tool.progress(CHANGES):
        many, one = [], []
        for part in range(PARTS):
            tests = [clip for clip in clips if clip.speaker in speakers[part::PARTS]]
            many += outcomes(
                [clip for clip in clips if clip.speaker not in speakers[part::PARTS]], tests, name
            )
            single = {clip.label: clip for clip in clips if clip.speaker == speakers[part + 1]}
            one += outcomes(list(single.values()), tests, name)
        rows.append([name, f"{100 * mean(many):.1f}", f"{100 * mean(one):.1f}"])
    write_tsv(args.table_out, ["setting", "% correct", "% correct from one example"], rows)
