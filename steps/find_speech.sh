#!/usr/bin/env bash
# Cut long recordings with no transcripts into utterances, each with its speaker, ready for make_feats.sh.
# Usage: steps/find_speech.sh [options] <data> <cut-data>
# Example: steps/find_speech.sh --speakers 2 data/interviews data/interviews_cut
speakers=0 # how many speak in each recording; 0 finds out
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2 "$@"
data=$1 cut=$2

[ ! "$data" -ef "$cut" ] || die "$data is the input, and would be overwritten; name another folder"
begin_step "$cut" "$data"
rm -f "$cut"/.done.* "$cut"/*.ark "$cut/raw.scp"
run_here "$cut/log/find_speech.log" find-speech --speakers="$speakers" --nj="$nj" "$data" "$cut"
end_step
