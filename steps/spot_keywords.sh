#!/usr/bin/env bash
# Spot keywords among fillers: train the fillers, choose weights on development data, decode and score.
# The results go to <dir>/decode_<set>_keywords, and the model with fillers to <dir>/spotter.
# Usage: steps/spot_keywords.sh [options] <train-data> <lang> <keywords-file> <dir> <test-data>
# Example: steps/spot_keywords.sh data/train data/lang keywords.txt exp/dph data/test
dev=data/dev # development data dir
penalties=   # insertion penalties at which to draw misses against false alarms, such as "-8 -4 0 4 8"
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 5 "$@"
train=$1 lang=$2 keywords=$3 dir=$4 data=$5
model=$dir/spotter/final.mdl tuned=$dir/decode_dev_keywords decoded=$dir/decode_$(basename "$data")_keywords

begin_step "$dir/spotter" "$train" "$lang" "$dir/final.mdl" "$dir/ali.ark" "$dev" "$data"
run_on_corpus "$train" "$dir/spotter/log/train.log" est-fillers \
  "$dir/final.mdl" "scp:$train/feats.scp" "ark:$dir/ali.ark" "$model"
steps/make_graph.sh --grammar keywords --dev "$dev" "$model" "$lang" "$keywords" "$tuned"
steps/decode.sh "$model" "$tuned/graph" "$data" "$decoded"
steps/score.sh --keywords "$keywords" "$data" "$lang" "$decoded"

if [ -n "$penalties" ]; then
  mkdir -p "$dir/curves"
  for penalty in $penalties; do
    run_on_corpus "$data" "$dir/spotter/log/decode_$penalty.log" decode-onepass --insertion-penalty="$penalty" \
      --beam=25 --model="$model" "$tuned/graph" "scp:$data/feats.scp" "ark,t:$dir/spotter/hyp.txt"
    compute-errors --print-args=false --keywords="$keywords" "$data/text" "$dir/spotter/hyp.txt" |
      sed -n 's/^Keywords.*misses \([0-9.]*\).*false alarms \([0-9.]*\).*/\2 \1/p'
  done | sort -n | awk 'BEGIN { print "false alarms %\tmisses %" } { print $1 "\t" $2 }' >"$dir/spotter/curve"
  mv "$dir/spotter/curve" "$dir/curves/keyword_misses.tsv"
fi
end_step
