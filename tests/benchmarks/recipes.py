"""Whole recipes on AN4, and how their stages grow with data and shrink with jobs."""

import shutil

import soundfile
import soxr
from timing import cost_of

from phonemark.io.datadir import DataDir, read_data_dir, write_data_dir

KALDI_YARDSTICKS, KALDI_ERROR = 64, 6.2  # recorded with Kaldi f4007661, not rerun


def error_rate(decode_dir):
    return (decode_dir / "scoring/best_wer").read_text().split()[1]


def whole(bench):
    rows = [["Audio to AN4's test words", "CPU s", "Yardsticks", "Wall s", "Peak MB", "Word error %"]]
    for name, systems in ("sat", ["--systems", "sat"]), ("default", []):
        work = bench.work / name
        shutil.rmtree(work, ignore_errors=True)
        cost = cost_of(*bench.custom, *systems, "--work", work)
        figures = (
            f"{cost.cpu:.0f}",
            f"{cost.cpu / bench.yardstick:.1f}",
            f"{cost.wall:.0f}",
            f"{cost.megabytes:.0f}",
        )
        rows.append([f"egs/custom, {name}", *figures, error_rate(work / "exp/best/decode_test_words")])
    return [*rows, ["Kaldi, adapted (recorded, not rerun)", "", KALDI_YARDSTICKS, "", "", KALDI_ERROR]]


def start_up(bench):
    data = read_data_dir(bench.an4 / "test")
    key, exported = data.utterances[0], bench.work / "sat.phonemark"
    cost_of("phonemark", "export", bench.sat / "exp/sat", exported)
    (bench.work / "sentence.txt").write_text(" ".join(data.text[key]))
    commands = {
        "decode-onepass --help": ["decode-onepass", "--help"],
        "phonemark --help": ["phonemark", "--help"],
        "phonemark align, one sentence": [
            "phonemark",
            "align",
            exported,
            data.source(key),
            "sentence.txt",
            "a.TextGrid",
        ],
    }
    times = {
        name: min(cost_of(*words, cwd=bench.work).cpu for _ in range(3)) for name, words in commands.items()
    }
    return [["Command", "CPU s"], *([name, f"{seconds:.2f}"] for name, seconds in times.items())]


def perturbed_copies(source, folder, copies):
    """A data dir of that many copies, each at another speed and so of other speakers."""
    data, out = read_data_dir(source), DataDir(folder, {}, {})
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    for key in data.utterances:
        audio = data.audio(key)
        for copy in range(copies):
            name, speed = f"{copy}-{key}", 1 + 0.02 * (copy - (copies - 1) / 2)
            out.recordings[name] = str(folder / "audio" / f"{name}.flac")
            out.utt2spk[name], out.text[name] = f"{copy}-{data.utt2spk[key]}", data.text[key]
            samples = soxr.resample(audio.samples / 32768, audio.rate * speed, audio.rate)
            soundfile.write(out.recordings[name], samples.clip(-1, 1), audio.rate)
    write_data_dir(folder, out)


def stage_costs(bench, copies, jobs):
    """Each stage on its own, at a fixed model size."""
    source, work = bench.work / f"an4_times_{copies}", bench.work / f"scale_{copies}_{jobs}"
    if not (source / "wav.scp").exists():
        perturbed_copies(bench.an4 / "train", source, copies)
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    steps, lang, sat = bench.root / "steps", bench.sat / "data/lang", bench.sat / "exp/sat"
    cost_of(steps / "import_data.sh", source, "data", cwd=work)
    costs = {"features": cost_of(steps / "make_feats.sh", "--nj", jobs, "data", cwd=work)}
    (work / "lang").symlink_to(lang)
    (work / "sat").symlink_to(sat)
    feats = "scp:data/feats.scp"
    corpus = f"lang {feats} ark:data/text"
    commands = {
        "flat start": f"init-hmm {corpus} 0.mdl",
        "monophones": f"est-hmm --gaussians=1000 0.mdl {corpus} 1.mdl ark:1.ali",
        "trees": f"init-hmm --units=dph_tree --states=500 --alignments=ark:1.ali {corpus} 0.mdl",
        "demiphones": f"est-hmm --gaussians=3000 --alignments=ark:1.ali 0.mdl {corpus} 2.mdl ark:2.ali",
        "adaptation": f"est-sat --gaussians=3000 2.mdl {corpus} ark:2.ali 3.mdl ark:3.ali",
        "network, one epoch": f"est-net --epochs=1 --width=320 3.mdl {feats} ark:3.ali 4.mdl",
        "decoding it all": f"decode-onepass --model=sat/final.mdl sat/graph {feats} ark,t:hyp.txt",
    }
    for name, command in commands.items():
        costs[name] = cost_of(*command.split(), f"--nj={jobs}", "--utt2spk=data/utt2spk", cwd=work)
    return costs


def scaling(bench):
    one, two, ten = stage_costs(bench, 1, 1), stage_costs(bench, 1, 2), stage_costs(bench, 10, 2)
    header = ["Stage", "AN4, 1 job: wall s", "2 jobs: wall s", "Speed-up", "CPU s", "MB"]
    rows = [[*header, "10 × AN4, 2 jobs: CPU s", "Ratio", "MB"]]
    for name in one:
        single, double, large = one[name], two[name], ten[name]
        rows.append([name, f"{single.wall:.1f}", f"{double.wall:.1f}", f"{single.wall / double.wall:.2f}"])
        rows[-1] += [f"{double.cpu:.1f}", f"{double.megabytes:.0f}", f"{large.cpu:.1f}"]
        rows[-1] += [
            f"{large.cpu / double.cpu:.1f}",
            f"{large.megabytes:.0f}",
        ]
    return rows
