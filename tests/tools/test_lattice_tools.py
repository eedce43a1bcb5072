"""The tools that read lattices, and steps/rescore.sh, on lattices that the decoder made."""

from dataclasses import replace

import numpy as np
import pytest

from phonemark.decoding.choosing import choose_words, fit_calibration, timed_words
from phonemark.io.ctm import read_ctm
from phonemark.io.modelfile import save_model
from phonemark.lang.lexicon import Pronunciation
from phonemark.lattice.kaldi import LatticeWriter
from phonemark.lattice.lattice import PAUSE, Lattice
from phonemark.lm.grammar import free_grammar
from phonemark.search.decoding_graph import DecodingGraph
from phonemark.search.expansion import build_graphs
from phonemark.search.model import State
from phonemark.search.options import SearchOptions
from phonemark.search.phone_graph import TreeWord, prefix_tree

TOKENS = ["+ing", "go", "no", "walk+"]  # token i is phone i + 1, and phone 0 is silence
HEARD = {  # for ten frames each, the probabilities of tokens
    "u1": [{"no": 0.6, "go": 0.4}, {"walk+": 1}, {"+ing": 1}],
    "u2": [{"go": 1}, {"": 1}, {"no": 0.9, "go": 0.1}],
}
ARPA = "\\data\\\nngram 1=5\n\n\\1-grams:\n-99 <s>\n-1 </s>\n-0.5 go\n-1 no\n-1 walking\n\n\\end\\\n"


class TenFrames:
    def states(self, triphone):
        return (State(triphone.phone, loops=False),) * 10


def scores_of(stretches):
    scores = np.full((10 * len(stretches), 1 + len(TOKENS)), -30, np.float32)
    for place, stretch in enumerate(stretches):
        for token, probability in stretch.items():
            scores[10 * place : 10 * place + 10, ["", *TOKENS].index(token)] = np.log(probability) / 10
    return scores


@pytest.fixture(scope="module")
def decoded():
    (states,) = build_graphs(
        TenFrames(), [prefix_tree([TreeWord([Pronunciation((n + 1,))]) for n in range(len(TOKENS))])]
    )
    transitions = np.zeros((1 + len(TOKENS), 3), np.float32)
    graph = DecodingGraph(states, free_grammar(TOKENS), transitions, SearchOptions(1), None, has_pieces=True)
    decoder = graph.decoder(keeps_lattice=True)
    return graph, {
        key: decoder.decode([scores_of(each)[:, states.units]]).lattice for key, each in HEARD.items()
    }


@pytest.fixture(scope="module")
def shell(decoded, tmp_path_factory, run, root):
    graph, lattices = decoded
    folder = tmp_path_factory.mktemp("it's $a wörk dir")
    for name in "steps", "utils":
        (folder / name).symlink_to(root / name)
    save_model(folder / "graph", graph)
    save_model(folder / "word_graph", replace(graph, has_pieces=False))
    with LatticeWriter(f"ark:{folder}/first/lat.gz") as writer:
        for key, lattice in lattices.items():
            writer.write(key, lattice)
    (folder / "large.arpa").write_text(ARPA)
    (folder / "data").mkdir()
    (folder / "data/text").write_text("u1 go walking\nu2 go no\n")

    def run_line(line, **options):
        return run(line, cwd=folder, **options)

    run_line.folder = folder
    return run_line


def lines(done):
    return [line.strip() for line in done.stdout.splitlines()]


def test_n_best_and_confidences_are_of_whole_words(shell):
    found = shell("gunzip -c first/lat.gz | decode-lattices --nbest=5 --ctm=hyp.ctm graph ark:- ark,t:-")
    assert lines(found) == ["u1-1 no walking", "u1-2 go walking", "u2-1 go no", "u2-2 go go"]
    first, second = read_ctm(shell.folder / "hyp.ctm")["u1"]
    assert (first[2:], second[2:]) == (("no", 0.6), ("walking", 1.0))
    assert first.end == second.start and second.end - second.start == pytest.approx(0.2, abs=0.002)


def test_rescoring_through_a_pipe_and_a_weight_that_undoes_it(shell):
    pipe = "rescore-lattices graph ark:first/lat.gz large.arpa ark:- | decode-lattices graph ark:- ark,t:-"
    assert lines(shell(pipe)) == ["u1 go walking", "u2 go no"]
    assert lines(shell(pipe + " --minimum-risk --lm-weight=0.1")) == ["u1 no walking", "u2 go no"]


def test_the_step_makes_a_dir_that_can_be_scored(shell):
    step = "steps/rescore.sh graph large.arpa first decode_test_words_large"
    assert "%WER 0.00 [ 0 / 4" in shell(f"{step} && steps/score.sh data - decode_test_words_large").stdout
    assert "up to date" in shell(step).stdout
    again = shell("steps/rescore.sh graph large.arpa decode_test_words_large twice", check=False)
    assert again.returncode == 1 and "rescored already" in again.stderr


def test_search_cleans_its_terms_and_finds_words_through_pieces(shell):
    shell("steps/prepare_lang.sh data lang")
    found = shell(
        "search-lattices --lang=lang graph ark:first/lat.gz - hits.tsv && cat hits.tsv",
        input="Go, walking!\ngo no\nstop\n",
    )
    rows = [line.split("\t") for line in lines(found)[1:]]
    assert [(term, key, float(p)) for term, key, _, _, p in rows] == [
        ("Go, walking!", "u1", 0.4),
        ("go no", "u2", 0.9),
    ]
    assert [float(end) - float(start) for _, _, start, end, _ in rows] == pytest.approx([0.3, 0.3], abs=0.002)
    unlisted = shell(
        "search-lattices word_graph ark:first/lat.gz - hits.tsv && cat hits.tsv", input="walking\n"
    )
    assert "-:1: the graph lacks 'walking'" in unlisted.stderr and len(lines(unlisted)) == 1


def test_measures(shell):
    entropy = 1 - np.log(0.4 * 0.9) / np.log(0.25 * 0.75**3)
    assert lines(shell("measure-lattices graph ark:first/lat.gz ark:data/text"))[1:] == [
        "%WER 25.00 [ 1 / 4 ] best path",
        "%WER 25.00 [ 1 / 4 ] minimum risk",
        "%WER 0.00 [ 0 / 4 ] oracle",
        f"Posteriors: NCE {entropy:.3f}, calibration error 17.5%",
    ]


def test_an_empty_lattice_is_skipped_and_a_bad_one_stops_the_tool(shell):
    done = shell("decode-lattices graph ark:- ark,t:-", input="a\n\nb\n0 1 2\n1\n\n")
    assert lines(done) == ["b go"] and "a: skipped: its lattice is empty" in done.stderr
    done = shell("decode-lattices graph ark:- ark,t:lost", input="b\n0 1 9\n1\n\n", check=False)
    assert done.returncode == 1 and "-:2: b: word 9" in done.stderr and not (shell.folder / "lost").exists()


def test_a_fitted_calibration_gives_the_share_that_was_right(decoded):
    graph, lattices = decoded
    assert [each.confidence for each in timed_words(lattices["u1"], graph)] == pytest.approx([0.6, 1])
    examples = [(lattices["u1"], [first, "walking"]) for first in ["no", "go", "go", "go"] * 50]
    calibration = fit_calibration((choose_words(lattice, graph), said) for lattice, said in examples)
    calibrated = timed_words(lattices["u1"], replace(graph, calibration=calibration))
    assert [each.confidence for each in calibrated] == pytest.approx([0.25, 1], abs=0.03)


def test_a_word_with_two_paths_beats_a_better_path_only_if_all_paths_count(decoded):
    """The word "go" may end at either of two frames, before a pause."""
    arcs = [(0, 1, 1, 0.3), (0, 2, 1, 0.3), (0, 3, 2, 0.4), (1, 3, PAUSE, 1), (2, 3, PAUSE, 1)]
    source, target, word, probability = map(np.array, zip(*arcs, strict=True))
    final = np.array([-np.inf] * 3 + [0])
    lattice = Lattice(np.array([0, 8, 9, 10]), final, source, target, word, np.log(probability), np.zeros(5))
    for sum_all_paths, words in (False, ["no"]), (True, ["go"]):
        graph = decoded[0].with_options(sum_all_paths=sum_all_paths)
        assert choose_words(lattice, graph, minimum_risk=True).words == words
