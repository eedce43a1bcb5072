#!/usr/bin/env python3
"""Why the SPC paper's setting inserts phones, and what each step from it to the default is worth.

The first table changes one thing at a time. In the second, each row keeps the changes above it.
Floors and weights are chosen on the development words. Accuracy is RA, against the nearest pronunciation.

Example:
  cd egs/japanese && steps/msp_papers.sh --settings spc --sizes "" --tests other_voices &&
    ../../tests/benchmarks/msp_readings.py data
"""

from dataclasses import replace
from itertools import islice, product
from tempfile import TemporaryDirectory

from phonemark.cli.tool import Tool

tool = Tool(__doc__)
tool.option("--every", 4, "train on one word in this many")
tool.argument("data", "the Japanese recipe's data folder, with paper_spc in it")

with tool.run() as args, TemporaryDirectory() as scratch:
    import numpy as np

    from phonemark.decoding.graph_making import read_grammar
    from phonemark.evaluate.errors import count_errors
    from phonemark.features.endpoints import pauses
    from phonemark.io.tables import TableWriter, read_table, read_tokens
    from phonemark.lang.lexicon import read_constraints, read_lang
    from phonemark.lang.transcripts import closest_transcript
    from phonemark.lm.arpa import read_arpa
    from phonemark.msp import estimation, start, training, triphones
    from phonemark.msp.continuous import LagMixtures
    from phonemark.msp.moves import Moves
    from phonemark.msp.options import MergeOptions, MoveOptions, ShapeOptions, StartOptions, TrainOptions
    from phonemark.msp.peaks import peak_frames
    from phonemark.msp.progress import TRAINING
    from phonemark.search.decoding_graph import phone_graph
    from phonemark.search.options import SearchOptions
    from phonemark.training.corpus import Corpus

    # As in paper_spc_*.conf and paper_msp_{init,est,decode}.conf.
    SHAPE = ShapeOptions(points_per_phone=1, window=3, lag_step=1, gaussians=4, priors=True, spread=0.0)
    START = StartOptions("equal", "shortest")
    MOVES = MoveOptions("step", 25.0, 30.0)
    ITERATIONS = TrainOptions(20, realign=False, tolerance=0.0)
    ONE_PASS_DP = SearchOptions(lm_weight=1.0, beam=np.inf, max_active=0)

    PENALTIES = [replace(ONE_PASS_DP, insertion_penalty=penalty) for penalty in (10, 20, 30, 45, 70)]
    WEIGHTS = [SearchOptions(weight, penalty) for weight, penalty in product((3, 6, 11, 18), (-1, 0.5, 2))]
    FLOORS = -0.03, -0.1, -0.3, -1.0, -3.0

    lexicon = read_lang(f"{args.data}/lang")
    constraints = read_constraints(f"{args.data}/lang")
    connectivity = read_grammar("connectivity", f"ark:{args.data}/train/text", lexicon, "phones")
    bigram = read_arpa(f"{args.data}/paper_spc/bigram/lm.arpa").grammar()
    SETS = {"train": args.every, "dev": 1, "other_voices": 1}
    texts = {key: words for name in SETS for key, words in read_tokens(f"ark:{args.data}/{name}/text")}

    class SharedMixtures(LagMixtures):
        """One distribution serves all lags, as the papers' notation also allows."""

        def updated(self, stats):
            return super().updated([sum(stats)] * len(stats))

    def read_sets(folder):
        return {
            name: dict(islice(read_table(f"scp:{folder}/{name}/feats.scp"), 0, None, every))
            for name, every in SETS.items()
        }

    def trimmed(feats):
        """20 ms of silence stays at each end."""
        speech = np.flatnonzero(~pauses(feats[:, 0]))
        return feats[max(speech[0] - 4, 0) : speech[-1] + 5]

    def train(sets, shift_ms, shape=SHAPE, starts=START, moves=MOVES, iterations=ITERATIONS, shared=False):
        with TableWriter(f"ark:{scratch}/feats.ark") as writer:
            for key, feats in sets["train"].items():
                writer.write(key, feats)
        corpus = Corpus(f"ark:{scratch}/feats.ark", f"ark:{args.data}/train/text")
        units = estimation.monophones(lexicon.phones, constraints, shape)
        start.start_from_text(corpus, lexicon, units, starts)
        model = estimation.first_model(corpus, units, shape)
        if shared:
            window = replace(model.density, distributions=SharedMixtures(corpus.dim, shape.gaussians, []))
            model = estimation.new_model(corpus, units, window, splits=2)
        in_frames = Moves.of(moves, constraints, units, shift_ms)
        model, _ = training.train({TRAINING: corpus}, model, lexicon, in_frames, iterations)
        return model, corpus

    def scores_of(model, sets):
        units = np.arange(model.units.size)
        return [
            {key: model.density.scores(feats, units) for key, feats in sets[name].items()}
            for name in ("dev", "other_voices")
        ]

    def errors(graph, scores, options, change):
        found = {}
        for key, matrix in scores.items():
            path = graph.decoder(options).decode([change(matrix)[:, graph.graph.units]])
            found[key] = graph.words(path.words) if path else []
        return count_errors(
            {key: closest_transcript(texts[key], lexicon, found[key]) for key in found}, found
        )

    def show(name, model, scores, changes=(np.asarray,), grammar=connectivity, searches=(ONE_PASS_DP,)):
        """A row for the best pair of a search's options and a change to the scores."""
        graph = phone_graph(model, grammar)
        dev, others = scores
        trials = [(errors(graph, dev, *trial), trial) for trial in product(searches, changes)]
        best, trial = max(trials, key=lambda pair: pair[0].recognition_accuracy)
        cells = [best.percent(best.correct), best.percent(best.insertions), best.recognition_accuracy]
        cells.append(errors(graph, others, *trial).recognition_accuracy)
        print(f"| {name} | " + " | ".join(f"{cell:.1f}" for cell in cells) + " |", flush=True)

    def peaks_within(frames):
        return [lambda matrix: matrix[peak_frames(matrix, frames)]]

    def heading(first):
        print(f"\n| {first} | Correct % | Inserted % | RA | RA, other voices |\n|---|---|---|---|---|")

    sets = read_sets(f"{args.data}/paper_spc")
    spc, _ = train(sets, 5.0)
    scores = scores_of(spc, sets)
    heading("One change")
    show("None", spc, scores)
    closed = dict(islice(sets["train"].items(), len(sets["dev"])))
    show("Training words in place of development words", spc, scores_of(spc, sets | {"dev": closed}))
    short = {name: {key: trimmed(feats) for key, feats in each.items()} for name, each in sets.items()}
    for name, data, changed in [
        ("Words trimmed to 20 ms of silence", short, {}),
        ("Equal priors", sets, {"shape": replace(SHAPE, priors=False)}),
        ("One distribution for all lags", sets, {"shared": True}),
    ]:
        model, _ = train(data, 5.0, **changed)
        show(name, model, scores_of(model, data))
    show("A path sums probabilities, not their logarithms", spc, scores, [np.exp])
    show("A phone lasts its window, 35 ms", replace(spc, units=replace(spc.units, min_frames=7)), scores)
    floors = [lambda matrix, floor=floor: matrix.clip(floor) for floor in FLOORS]
    staying = replace(ONE_PASS_DP, insertion_penalty=0.001)  # where all units lie on the floor, a path stays
    show("A floor on L", spc, scores, floors, searches=[staying])
    show("A penalty for each phone", spc, scores, searches=PENALTIES)
    for frames in 2, 5, 7:
        show(f"Only the peaks of L, within {5 * frames} ms", spc, scores, peaks_within(frames))

    heading("Step")
    show("SPC, on the peaks within 25 ms", spc, scores, peaks_within(5))
    show("All frames, with a bigram and a penalty", spc, scores, grammar=bigram, searches=WEIGHTS)
    sets = read_sets(args.data)
    shape = replace(SHAPE, window=1, lag_step=2)
    stretches = replace(shape, spread=1.0, gaussians=0)
    realigned = {"starts": StartOptions(), "moves": MoveOptions(), "iterations": TrainOptions()}
    for name, changed in [
        ("Normalised MFCCs at 10 ms, and three lags", {"shape": shape}),
        ("Points in the middles of aligned phones", realigned | {"shape": shape}),
        ("Mixtures that grow, trained on whole stretches", realigned | {"shape": stretches}),
        ("Three points a phone", realigned | {"shape": replace(stretches, points_per_phone=3)}),
        ("Equal priors, as in `msp_mono`", realigned | {"shape": ShapeOptions()}),
    ]:
        model, corpus = train(sets, 10.0, **changed)
        show(name, model, scores_of(model, sets), grammar=bigram, searches=WEIGHTS)
    sizes = [triphones.units_for(corpus.frames)]
    still = Moves.of(MoveOptions(), constraints, model.units, 10.0)
    ((_, merged),) = triphones.merge_triphones(
        corpus, model, sizes, MergeOptions(), still, triphones.History()
    )
    show(
        "Merged triphones, as in `msp_tri`", merged, scores_of(merged, sets), grammar=bigram, searches=WEIGHTS
    )
