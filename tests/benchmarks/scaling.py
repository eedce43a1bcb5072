"""How the stages grow with data and shrink with jobs."""

import shutil
from statistics import median

import soundfile
import soxr
from timing import Cost, cost_of

from phonemark.io.datadir import DataDir, read_data_dir, write_data_dir

_STEADY_SECONDS = 45  # a shorter run is made three times
_FEATS = "scp:data/feats.scp"
_CORPUS = f"lang {_FEATS} ark:data/text"
_STAGES = {  # the tools of each step, at fixed sizes
    "monophones": [f"init-hmm {_CORPUS} 0.mdl", f"est-hmm --gaussians=1000 0.mdl {_CORPUS} 1.mdl ark:1.ali"],
    "demiphones": [
        f"init-hmm --units=dph_tree --states=500 --alignments=ark:1.ali {_CORPUS} 0.mdl",
        f"est-hmm --gaussians=3000 --alignments=ark:1.ali 0.mdl {_CORPUS} 2.mdl ark:2.ali",
    ],
    "adaptation": [f"est-sat --gaussians=3000 2.mdl {_CORPUS} ark:2.ali 3.mdl ark:3.ali"],
    "network, one epoch": [f"est-net --epochs=1 --width=320 3.mdl {_FEATS} ark:3.ali 4.mdl"],
    "decoding it all": [f"decode-onepass --model=sat/final.mdl sat/graph {_FEATS} ark,t:hyp.txt"],
}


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


def stage_costs(bench, copies):
    """Each stage's median cost with one job and with two. They take turns, as a machine's speed drifts."""
    source, work = bench.work / f"an4_times_{copies}", bench.work / f"scale_{copies}"
    if not (source / "wav.scp").exists():
        perturbed_copies(bench.an4 / "train", source, copies)
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir()
    (work / "lang").symlink_to(bench.sat / "data/lang")
    (work / "sat").symlink_to(bench.sat / "exp/sat")
    cost_of(bench.root / "steps/import_data.sh", source, "data", cwd=work)

    def cost(name, jobs):
        if name == "features":
            script = bench.root / "steps/make_feats.sh"
            return cost_of("env", "PHONEMARK_REDO=1", script, f"--nj={jobs}", "data", cwd=work)
        options = f"--nj={jobs}", "--utt2spk=data/utt2spk"
        cpu, wall, megabytes = zip(
            *(cost_of(*line.split(), *options, cwd=work) for line in _STAGES[name]), strict=True
        )
        return Cost(sum(cpu), sum(wall), max(megabytes))

    costs = {}
    for name in "features", *_STAGES:
        runs = [(cost(name, 1), cost(name, 2))]
        if runs[0][0].wall < _STEADY_SECONDS:
            runs += [(cost(name, 1), cost(name, 2)) for _ in range(2)]
        costs[name] = [Cost(*map(median, zip(*each, strict=True))) for each in zip(*runs, strict=True)]
    return costs


def table(bench):
    small, large = stage_costs(bench, 1), stage_costs(bench, 10)
    columns = ["1 job: wall s", "2 jobs: wall s", "Speed-up", "CPU s", "MB"]
    rows = [["Stage", "Data", *columns, "CPU against AN4"]]
    for size, costs in ("AN4", small), ("10 × AN4", large):
        for name, (one, two) in costs.items():
            rows.append([name, size, f"{one.wall:.1f}", f"{two.wall:.1f}", f"{one.wall / two.wall:.2f}"])
            growth = f"{two.cpu / small[name][1].cpu:.1f}" if costs is large else ""
            rows[-1] += [f"{two.cpu:.1f}", f"{two.megabytes:.0f}", growth]
    return rows
