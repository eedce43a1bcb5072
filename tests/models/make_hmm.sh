#!/usr/bin/env bash
# How the stored hmm_*.mdl were made. They are not to be made again: later versions must open these very files.
# Usage: tests/models/make_hmm.sh <scratch-dir>
set -euo pipefail
models=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=../../path.sh
. "$models/../../path.sh"
mkdir -p "$1" && cd "$1"
PYTHONPATH=$models/.. python -c 'import os, synthetic; synthetic.write_corpus(os.getcwd())'
compute-feats --num-ceps=6 scp:train/wav.scp ark:raw.ark
normalize-feats --utt2spk=train/utt2spk ark:raw.ark ark:feats.ark
prepare-lang --lexicon=lexicon.txt train/text lang
corpus=(lang ark:feats.ark train/text)

init-hmm "${corpus[@]}" mono.mdl
est-hmm --gaussians=40 mono.mdl "${corpus[@]}" mono.mdl ark:mono.ali
init-hmm --units=dptrl --density=semicontinuous --codebook-size=16 --alignments=ark:mono.ali "${corpus[@]}" semi.mdl
init-hmm --units=tri --states=44 --threshold=20 --alignments=ark:mono.ali "${corpus[@]}" tri.mdl
est-hmm --gaussians=50 --alignments=ark:mono.ali tri.mdl "${corpus[@]}" tri.mdl ark:tri.ali
est-fillers --fillers=2 mono.mdl ark:feats.ark ark:mono.ali fillers.mdl
est-sat --utt2spk=train/utt2spk --gaussians=50 --lda-dim=10 tri.mdl "${corpus[@]}" ark:tri.ali sat.mdl ark:sat.ali
est-net --utt2spk=train/utt2spk --width=16 --depth=1 --window=3 --epochs=12 --learning-rate=0.02 \
  sat.mdl ark:feats.ark ark:sat.ali net.mdl
for name in semi fillers net; do
  cp $name.mdl "$models/hmm_$name.mdl"
  make-graph --grammar=free $name.mdl lang all "$models/hmm_$name.graph"
done
