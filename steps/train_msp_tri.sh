#!/usr/bin/env bash
# Train stable points in context: merge the triphones of a context-independent system, and train on.
# Usage: steps/train_msp_tri.sh [options] <data> <lang> <mono-dir> <dir>
# Example: steps/train_msp_tri.sh --dev data/dev data/train data/lang exp/msp_mono exp/msp_tri
dev=         # development data dir, for the held-out curves
size=auto    # units after merging; auto fits the data
iterations=2 # of est-msp after merging
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 mono=$3 dir=$4

begin_step "$dir" "$data" "$lang" "$dev" "$mono/final.mdl" "$mono/ali.ark"
run_on_corpus "$data" "$dir/log/merge.log" merge-triphones --sizes="$size" --alignments="ark:$mono/ali.ark" \
  --report="$dir" "$mono/final.mdl" "$lang" "scp:$data/feats.scp" "$dir/0.mdl"
run_on_corpus "$data" "$dir/log/train.log" est-msp --iterations="$iterations" --points="ark:$mono/points.ark" \
  --dev-feats="${dev:+scp:$dev/feats.scp}" --dev-text="${dev:+ark:$dev/text}" --report="$dir" \
  "$dir/0.mdl" "$lang" "scp:$data/feats.scp" "ark:$data/text" \
  "$dir/final.mdl" "ark:$dir/points.ark" "ark:$dir/ali.ark"
rm "$dir/0.mdl"
end_step
