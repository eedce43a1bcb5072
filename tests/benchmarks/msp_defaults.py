#!/usr/bin/env python3
"""What each default of the stable-point systems is worth: development phone error with one changed.

Example:
  egs/an4/run.sh --task phones --stop-stage 2 && tests/benchmarks/msp_defaults.py egs/an4/data
"""

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.argument("data", "a recipe's data folder, with train, dev and lang")

with tool.run() as args:
    from phonemark.decoding.durations import lowest_error_rate
    from phonemark.lang.lexicon import read_constraints, read_lang
    from phonemark.lang.transcripts import phone_transcript
    from phonemark.lm.estimate import estimate_ngram
    from phonemark.lm.options import NgramOptions
    from phonemark.msp import estimation, options, start, training, triphones
    from phonemark.msp.moves import Moves, frame_ms
    from phonemark.training.corpus import Corpus

    WEIGHTS = [(5.0, 1.0), (8.0, 1.0), (8.0, 3.0)]
    lexicon = read_lang(f"{args.data}/lang")
    constraints = read_constraints(f"{args.data}/lang")
    train, dev = (
        Corpus(f"scp:{args.data}/{n}/feats.scp", f"ark:{args.data}/{n}/text") for n in ("train", "dev")
    )

    def phones_of(corpus):
        pairs = (pair for block in corpus.blocks for pair in zip(block.keys, block.transcripts, strict=True))
        return {key: phone_transcript(words, lexicon) for key, words in pairs}

    grammar = estimate_ngram(list(phones_of(train).values()), NgramOptions(order=2)).grammar()

    def show(name, model):
        rate = lowest_error_rate(dev, model, grammar, phones_of(dev), WEIGHTS)
        print(f"| {name} | {rate:.1f} |", flush=True)

    def trained(shape):
        units = estimation.monophones(lexicon.phones, constraints, shape)
        moves = Moves.of(options.MoveOptions(), constraints, units, frame_ms(train.front_end))
        start.start_from_text(train, lexicon, units, options.StartOptions())
        first = estimation.first_model(train, units, shape)
        return training.train({"training": train}, first, lexicon, moves, options.TrainOptions())[0], moves

    show("`--points-per-phone=1`", trained(options.ShapeOptions(points_per_phone=1))[0])
    mono, moves = trained(options.ShapeOptions())
    for name, change in {  # these all keep the default model's points
        "`--spread=0`": {"spread": 0.0},
        "`--window=0`": {"window": 0},
        "`--priors=true`": {"priors": True},
        "Context-independent, as it is": {},
    }.items():
        first = estimation.first_model(train, mono.units, options.ShapeOptions(**change))
        show(name, estimation.estimate(train, first, splits=5))
    for name, change in {"Merged, `--smoothing=0`": {"smoothing": 0.0}, "Merged, as it is": {}}.items():
        merging = options.MergeOptions(**change)
        sizes = [triphones.units_for(train.frames)]
        ((_, merged),) = triphones.merge_triphones(train, mono, sizes, merging, moves, triphones.History())
        show(name, merged)
