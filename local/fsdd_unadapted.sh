#!/usr/bin/env bash
# In egs/fsdd's work dir, after stage 1: recognise each speaker who was left out, without adapting to them.
# Usage: local/fsdd_unadapted.sh [options] <dir>
# Example: local/fsdd_unadapted.sh exp/plsl/decode_test_words_unadapted
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1 "$@"
dir=$1

mkdir -p "$dir"
printf '%s\n' --adapt-passes=0 --warp-step=0 >"$dir/decode.conf"
hypotheses=()
while read -r speaker _ <&3; do
  model=exp/plsl/$speaker
  steps/decode_plsl.sh --config "$dir/decode.conf" "$model" "data/test_$speaker" "$model/test_unadapted"
  hypotheses+=("$model/test_unadapted/hyp.txt")
done 3<data/local/spk2group
sort -o "$dir/hyp.txt" "${hypotheses[@]}"
steps/score.sh data/test - "$dir"
