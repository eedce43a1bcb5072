#!/usr/bin/env bash
# Recognise a data dir from only the frames where a stable-point model's likelihood peaks, into <dir>/hyp.txt.
# Usage: steps/decode_peaks.sh [options] <model> <graph> <data> <dir>
# Example: steps/decode_peaks.sh exp/paper_spc/final.mdl exp/paper_spc/graph data/paper_spc/test exp/peaks
reach_frames=5 # a peak is the greatest within this many frames on each side
config=        # options of decode-onepass
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
model=$1 graph=$2 data=$3 dir=$4

begin_step "$dir" "$model" "$graph" "$data"
rm -rf "$dir/scoring"
scores="compute-scores $(printf '%q %q' "$model" "scp:$data/feats.scp") ark:-"
peaks="select-peaks --reach-frames=$(printf %q "$reach_frames") ark:- ark:-"
run_here "$dir/log/decode.log" decode-onepass --config="$config" \
  "$graph" "ark:$scores | $peaks |" "ark,t:$dir/hyp.txt"
end_step
