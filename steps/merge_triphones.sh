#!/usr/bin/env bash
# Merge a stable-point system's triphones down to several sizes in one pass, into <dir>_<size>/final.mdl.
# <dir> itself gets the history.
# Usage: steps/merge_triphones.sh [options] <data> <lang> <mono-dir> <dir>
# Example: steps/merge_triphones.sh --sizes "all 500 134" data/train data/lang exp/msp_mono exp/merged
sizes=auto    # numbers of units; all merges none, 1 all it can
move_config=  # options of merge-triphones: how points move at each size
merge_config= # its other options
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 mono=$3 dir=$4

read -r -a sizes <<<"$sizes"
for size in "${sizes[@]}"; do [ -f "${dir}_$size/final.mdl" ] || PHONEMARK_REDO=1; done
begin_step "$dir" "$data" "$lang" "$mono/final.mdl" "$mono/points.ark" "$mono/ali.ark"
places=--alignments=ark:$mono/ali.ark
[ -z "$move_config" ] || places=--points=ark:$mono/points.ark # points that move are not where alignments put them
run_on_corpus "$data" "$dir/log/merge.log" merge-triphones --config="$move_config" --config="$merge_config" \
  --sizes="$(IFS=, && echo "${sizes[*]}")" "$places" --report="$dir" \
  "$mono/final.mdl" "$lang" "scp:$data/feats.scp" "${dir}_SIZE/final.mdl"
end_step
