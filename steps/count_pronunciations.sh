#!/usr/bin/env bash
# Count the pronunciations and pauses in a system's alignments of its training data, into <dir>/counts.txt.
# Usage: steps/count_pronunciations.sh <data> <lang> <system-dir> <dir>
# Example: steps/count_pronunciations.sh data/train data/lang exp/sat exp/sat/pronunciations
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 system=$3 dir=$4
model=$(trained_model "$system")

begin_step "$dir" "$data/text" "$lang" "$model" "$system/ali.ark"
run_here "$dir/log/count.log" count-pronunciations "$model" "$lang" "ark:$data/text" "ark:$system/ali.ark" \
  "$dir/counts.txt"
end_step
