#!/usr/bin/env bash
# Isolated words by the default segment model, by the papers' templates and by DTW: tables/systems.tsv.
# Usage: steps/compare_plsl.sh [options] <train-data> <test-data> <dir>
# Example: steps/compare_plsl.sh data/shared_train data/shared_test exp/plsl_shared
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
train=$1 test=$2 dir=$3 decoded=$3/decode_test_words
[ -s "$test/text" ] || die "$test has no text to compare the systems on"
step() { "$PHONEMARK_ROOT/steps/$1" --nj "$nj" --cmd "$cmd" "${@:2}"; }
correct() { awk '/^%WER/ { printf "%.1f", 100 - $2 }' "$1/scoring/best_wer"; }

step train_plsl.sh "$train" "$dir"
step decode_plsl.sh "$dir" "$test" "$decoded"
step decode_dtw.sh "$dir" "$decoded" "${decoded}_dtw"
step train_lattice.sh --structure A "$train" "$dir/templates"
step decode_plsl.sh "$dir/templates" "$test" "${decoded}_templates"
mkdir -p "$dir/tables"
printf '%s\t%s\n' system "% correct" default "$(correct "$decoded")" \
  "templates (A)" "$(correct "${decoded}_templates")" DTW "$(correct "${decoded}_dtw")" | tee "$dir/tables/.partial"
mv "$dir/tables/.partial" "$dir/tables/systems.tsv"
