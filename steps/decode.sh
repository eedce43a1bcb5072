#!/usr/bin/env bash
# Recognise a data dir with a model and its graph, into <dir>/hyp.txt and hyp.ctm.
# Usage: steps/decode.sh [options] <model> <graph> <data> <dir>
# Example: steps/decode.sh exp/dph/final.mdl exp/dph/graph data/test exp/dph/decode_test_words
lattices=false # also write lat.gz and words.txt, and put confidences in hyp.ctm
lend=false     # leave those two in <dir>/lent, for a later step that deletes them
config=        # options of decode-onepass
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
model=$1 graph=$2 data=$3 dir=$4
data=$(data_for "$model" "$data")

begin_step "$dir" "$model" "$graph" "$data"
rm -rf "$dir/scoring" "$dir/lat.gz" "$dir/lent"
outputs=(--ctm="$dir/hyp.ctm")
if $lattices || $lend; then outputs+=(--lattices="ark:$dir/lat.gz" --word-table="$dir/words.txt"); fi
run_on_corpus "$data" "$dir/log/decode.log" decode-onepass --config="$config" --model="$model" \
  "${outputs[@]}" "$graph" "scp:$data/feats.scp" "ark,t:$dir/hyp.txt"
if $lend; then
  mkdir "$dir/lent"
  if $lattices; then cp "$dir/"{lat.gz,words.txt} "$dir/lent"; else mv "$dir/"{lat.gz,words.txt} "$dir/lent"; fi
fi
end_step
