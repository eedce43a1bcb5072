#!/usr/bin/env bash
# Rescore <decode-dir>/lat.gz with a larger language model, into <dir>/lat.gz, hyp.txt and hyp.ctm.
# <graph> is the one that made the lattices. steps/score.sh scores <dir> like any decode dir.
# Usage: steps/rescore.sh [options] <graph> <arpa> <decode-dir> <dir>
# Example: steps/rescore.sh exp/sat/graph large.arpa exp/sat/decode_test_words exp/sat/decode_test_words_large
lm_weight=         # by default the graph's
insertion_penalty= # by default the graph's
minimum_risk=false # give the words with the fewest expected errors, not the best path
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
graph=$1 arpa=$2 source=$3 dir=$4

[ -f "$source/lat.gz" ] || die "$source has no lat.gz; decode with lattices first"
[ ! "$source" -ef "$dir" ] || die "$dir would lose its own lattices; name a new dir"
[ ! -e "$source/.done.rescore" ] || die "$source is rescored already; give the dir that the decoder made"
weights=(${lm_weight:+"--lm-weight=$lm_weight"} ${insertion_penalty:+"--insertion-penalty=$insertion_penalty"})

begin_step "$dir" "$graph" "$arpa" "$source/lat.gz"
rm -rf "$dir/scoring"
run_jobs "$dir/log/rescore.log" rescore-lattices "${weights[@]}" \
  "$graph" "ark:$source/lat.gz" "$arpa" "ark:$dir/lat.gz"
run_jobs "$dir/log/decode.log" decode-lattices "${weights[@]}" --minimum-risk="$minimum_risk" \
  --ctm="$dir/hyp.ctm" "$graph" "ark:$dir/lat.gz" "ark,t:$dir/hyp.txt"
[ ! -f "$source/words.txt" ] || cp "$source/words.txt" "$dir/words.txt"
end_step
