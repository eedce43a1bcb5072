#!/usr/bin/env bash
# Cut an imported data dir's long utterances into short ones. <out>/left_out.tsv lists what does not match.
# Usage: steps/cut_recordings.sh [options] <data> <lang> <out>
# Example: steps/cut_recordings.sh data/train_all_uncut data/lang data/train_all
cut_over=90 # seconds; longer utterances are cut, and 0 cuts none
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 out=$3

[ ! "$data" -ef "$out" ] || die "$out is the source itself; name another"
[ -f "$data/rate.conf" ] || die "$data has no rate.conf; steps/import_data.sh makes a data dir ready"
begin_step "$out" "$data" "$lang"
rm -f "$out"/.done.* "$out"/*.ark "$out"/*.options "$out"/{raw,given}.scp
run_here "$out/log/cut_recordings.log" cut-recordings --config="$data/rate.conf" --cut-over="$cut_over" \
  --nj="$nj" "$data" "$lang" "$out"
cp "$data/rate.conf" "$out/"
end_step
