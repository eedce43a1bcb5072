#!/usr/bin/env bash
# Train context-independent stable points from transcripts alone, or from labelled phones.
# Usage: steps/train_msp.sh [options] <data> <lang> <dir>
# Example: steps/train_msp.sh --dev data/dev data/train data/lang exp/msp_mono
dev=          # development data dir: the held-out curves, and the choice of a minimum duration
duration=true # choose that minimum
density=      # mixtures or discrete
boundaries=   # a CTM file of phones to start from
start_config= # options of both init-msp and est-msp: how points start
init_config=  # options of init-msp
move_config=  # options of est-msp that merge-triphones shares: how points move
est_config=   # other options of est-msp
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

begin_step "$dir" "$data" "$lang" "$dev"
rm -f "$dir/tables/durations.tsv"
corpus=("$lang" "scp:$data/feats.scp" "ark:$data/text")
est=(est-msp --config="$start_config" --config="$move_config" --config="$est_config" --points="ark:$dir/first.ark")
run_on_corpus "$data" "$dir/log/init.log" init-msp --config="$start_config" --config="$init_config" \
  ${density:+--density="$density"} --boundaries="$boundaries" "${corpus[@]}" "$dir/0.mdl" "ark:$dir/first.ark"
run_on_corpus "$data" "$dir/log/train.log" "${est[@]}" --report="$dir" \
  --dev-feats="${dev:+scp:$dev/feats.scp}" --dev-text="${dev:+ark:$dev/text}" \
  "$dir/0.mdl" "${corpus[@]}" "$dir/0.mdl" "ark:$dir/first.ark"
if [ -n "$dev" ] && $duration; then
  run_on_corpus "$dev" "$dir/log/duration.log" tune-duration --table="$dir/tables/durations.tsv" \
    "$dir/0.mdl" "$lang" "ark:$data/text" "scp:$dev/feats.scp" "ark:$dev/text" "$dir/0.mdl"
fi
run_on_corpus "$data" "$dir/log/align.log" "${est[@]}" --iterations=0 \
  "$dir/0.mdl" "${corpus[@]}" "$dir/final.mdl" "ark:$dir/points.ark" "ark:$dir/ali.ark"
rm "$dir/0.mdl" "$dir/first.ark"
end_step
