#!/usr/bin/env bash
# How the stored tdnn_sat.phonemark was made: an ensemble on radio features, together with its mixtures.
# It is not to be made again: later versions must open this very file.
# Usage: tests/models/make_tdnn_sat.sh <scratch-dir>
set -euo pipefail
models=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=../../path.sh
. "$models/../../path.sh"
mkdir -p "$1" && cd "$1"
PYTHONPATH=$models/.. python -c 'import os, synthetic; synthetic.write_corpus(os.getcwd())'
echo --compression=0.1 >feats.conf
"$PHONEMARK_ROOT/egs/custom/run.sh" --train train --lexicon lexicon.txt --pieces none --systems sat \
  --feats-config feats.conf --work work

cd work
printf '%s\n' --width=24 --blocks=2 --members=2 >init.conf
steps/train_tdnn.sh --init-config init.conf data/train data/lang exp/sat exp/tdnn
steps/recognize_words.sh exp/tdnn data/lang data/lm
steps/combine.sh --least-errors 0 --most-ratio 1000 data/lang exp/tdnn exp/tdnn_sat
phonemark export exp/tdnn_sat "$models/tdnn_sat.phonemark"
