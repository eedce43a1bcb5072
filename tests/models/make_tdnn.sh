#!/usr/bin/env bash
# How the stored tdnn.phonemark was made. It is not to be made again: later versions must open this very file.
# Usage: tests/models/make_tdnn.sh <scratch-dir>
set -euo pipefail
models=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=../../path.sh
. "$models/../../path.sh"
mkdir -p "$1" && cd "$1"
PYTHONPATH=$models/.. python -c 'import os, synthetic; synthetic.write_corpus(os.getcwd())'
"$PHONEMARK_ROOT/egs/custom/run.sh" --train train --lexicon lexicon.txt --pieces none --systems sat --stop-stage 3 --work work

cd work
printf '%s\n' --width=24 --blocks=2 >init.conf
steps/train_tdnn.sh --init-config init.conf data/train data/lang exp/sat exp/tdnn
steps/recognize_words.sh exp/tdnn data/lang data/lm
phonemark export exp/tdnn "$models/tdnn.phonemark"
