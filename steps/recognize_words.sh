#!/usr/bin/env bash
# Put a system to the test on words, as recognize.sh does, with the pronunciations and pauses that it met in
# training. <lm> is an ARPA file, or the dir of make_word_lm.sh, whose final model then decodes the test data.
# Usage: steps/recognize_words.sh [options] <dir> <lang> <lm> [<test-data>...]
# Example: steps/recognize_words.sh exp/sat data/lang data/lm data/test
train=data/train    # the data dir that the system has aligned
least_variants=1000 # pronunciations and pauses are weighed only if training met so many different ones
lattices=false      # keep the test data's lattices, and give its words confidences
lend=false          # leave the test data's lattices for combine.sh, which deletes them
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3-99 "$@"
dir=$1 lang=$2 lm=$3
shift 3

options=(--lattices "$lattices" --lend "$lend")
if [ -d "$lm" ]; then
  [ ! -f "$lm/final.arpa" ] || options+=(--final-lm "$lm/final.arpa")
  lm=$lm/lm.arpa
fi
if [ -f "$dir/ali.ark" ]; then
  steps/count_pronunciations.sh "$train" "$lang" "$dir" "$dir/pronunciations"
  # In a small vocabulary they upset the balance between its few words.
  counts=$dir/pronunciations/counts.txt
  [ "$(wc -l <"$counts")" -le "$least_variants" ] || options+=(--pronunciations "$counts")
fi
steps/recognize.sh "${options[@]}" "$dir" "$lang" "$lm" "$@"
