#!/usr/bin/env bash
# Search a recording joined from each speaker's clips for the other speakers' examples, by segments and by DTW.
# Usage: local/fsdd_search.sh [options] <dir> <speaker>...
# Example: local/fsdd_search.sh exp/search jackson theo
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2-99 "$@"
dir=$1
begin_step "$dir" data/test
rows=
for speaker in "${@:2}"; do
  joined=$dir/$speaker examples=exp/plsl/$speaker/data rows+=$speaker
  run_here "$dir/log/join.$speaker.log" local/join_clips.py "data/test_$speaker" "$joined"
  run_jobs "$dir/log/feats.$speaker.log" compute-feats "scp:$joined/wav.scp" "ark:$joined/raw.ark"
  for method in plsl dtw; do
    run_jobs "$dir/log/$method.$speaker.log" search-plsl --method=$method --utt2spk="ark:$examples/utt2spk" \
      "scp:$examples/raw.scp" "ark:$joined/raw.ark" "$joined/$method.tsv"
    rows+=$'\t'$(local/score_search.py --print-args=false "$examples/text" "$joined/words.ctm" "$joined/$method.tsv")
  done
  rows+=$'\n'
done
mkdir -p "$dir/tables"
printf %s "$rows" | awk 'BEGIN { print "speaker\tsegments\tsubsequence DTW" } { print; plsl += $2; dtw += $3 }
  END { printf "mean\t%.1f\t%.1f\n", plsl / NR, dtw / NR }' | tee "$dir/tables/precision_at_n.tsv"
end_step
