#!/usr/bin/env bash
# Redo the segment papers' tables and figures into <dir>/tables and <dir>/curves.
# <data> holds every utterance; the pairs of data dirs after it say which ones train and test each fold.
# Usage: steps/plsl_papers.sh [options] <data> <dir> <train> <test> [<train> <test>...]
# Example: steps/plsl_papers.sh data/all exp/paper_plsl data/train data/test
spk2group=  # a file of speakers and their groups, for separate alignment
word2group= # a file of words and their languages
max_tests=0 # in a fold, taken evenly; 0 takes all
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4-999 "$@"
dir=$2 conf=$PHONEMARK_CONF/paper_plsl folds=("${@:3}")

"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "${conf}_feats.conf" "$1" "$dir/data"
begin_step "$dir" "$dir/data" "${folds[@]}" "$conf"_*.conf
run_jobs "$dir/log/tables.log" tabulate-plsl --config="${conf}_segment.conf" --config="${conf}_decode.conf" \
  --spk2group="$spk2group" --word2group="$word2group" --max-tests="$max_tests" --utt2spk="ark:$dir/data/utt2spk" \
  "scp:$dir/data/raw.scp" "$dir" "${folds[@]/%//text}"
end_step
