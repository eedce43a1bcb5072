#!/usr/bin/env bash
# Hold out development data: a tenth, up to half an hour, by speaker where there are enough speakers.
# Usage: steps/cut_dev.sh [options] <data> <train> <dev>
# Example: steps/cut_dev.sh data/train_all data/train data/dev
words=0 # take up to a fifth to get this many words, if many of them are new to the rest
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 train=$2 dev=$3

[ -f "$train/.done.cut_dev" ] || PHONEMARK_REDO=1
begin_step "$dev" "$data"
run_here "$dev/log/cut.log" utils/subset_data_dir.py --development --words="$words" --rest="$train" \
  "$data" "$dev"
end_step
cp "$dev/.done.cut_dev" "$train/"
