#!/usr/bin/env bash
# Estimate a phone bigram from the pronunciations that a system trains on, and write <dir>/lm.arpa.
# Usage: steps/make_phone_bigram.sh [options] <data> <lang> <dir>
# Example: steps/make_phone_bigram.sh --pronunciation shortest data/train data/lang data/paper_spc/bigram
pronunciation=all # of each word: first, shortest or all
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

begin_step "$dir" "$data/text" "$lang"
run_here "$dir/log/phones.log" words-to-phones --pronunciation="$pronunciation" \
  "$lang" "ark:$data/text" "ark,t:$dir/phones.txt"
run_here "$dir/log/make_lm.log" est-ngram --order=2 "ark:$dir/phones.txt" "$dir/lm.arpa"
end_step
