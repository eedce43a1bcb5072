#!/usr/bin/env bash
# How the tiny stable-point models beside this script were made. They are promises: add new ones, never remake these.
# Usage: tests/models/make_msp.sh <empty-dir>
set -euo pipefail
tests=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=../../path.sh
. "$tests/../path.sh"
cd "$1"
PYTHONPATH=$tests python3 -c 'import synthetic; synthetic.write_corpus(".")'
compute-feats scp:train/wav.scp ark:raw.ark
normalize-feats --delta-order=0 ark:raw.ark ark,scp:feats.ark,feats.scp
prepare-lang ark:train/text lang
corpus=(lang scp:feats.scp ark:train/text)
for density in mixtures discrete; do
  init-msp --density=$density --gaussians=2 --codebook-size=32 --points-per-phone=2 --boundaries=train/phones.ctm \
    "${corpus[@]}" 0.mdl ark:points.ark
  merge-triphones --sizes=24 --points=ark:points.ark 0.mdl lang scp:feats.scp "msp_$density.mdl"
done
