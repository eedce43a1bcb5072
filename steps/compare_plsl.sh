#!/usr/bin/env bash
# Isolated words by the default segment model, by the papers' templates and by DTW: tables/systems.tsv.
# Usage: steps/compare_plsl.sh [options] <train-data> <test-data> <dir>
# Example: steps/compare_plsl.sh data/shared_train data/shared_test exp/plsl_shared
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
train=$1 test=$2 dir=$3 decoded=$3/decode_$(basename "$2")_words
[ -s "$test/text" ] || die "$test has no text to compare the systems on"
correct() { awk '/^%WER/ { printf "%.1f", 100 - $2 }' "$1/scoring/best_wer"; }

"$PHONEMARK_ROOT/steps/train_plsl.sh" "$train" "$dir"
"$PHONEMARK_ROOT/steps/decode_plsl.sh" "$dir" "$test" "$decoded"
"$PHONEMARK_ROOT/steps/decode_dtw.sh" "$dir" "$decoded" "${decoded}_dtw"
"$PHONEMARK_ROOT/steps/train_lattice.sh" --structure A "$train" "$dir/templates"
"$PHONEMARK_ROOT/steps/decode_plsl.sh" "$dir/templates" "$test" "${decoded}_templates"
mkdir -p "$dir/tables"
printf '%s\t%s\n' system "% correct" default "$(correct "$decoded")" \
  "templates (A)" "$(correct "${decoded}_templates")" DTW "$(correct "${decoded}_dtw")" | tee "$dir/tables/.partial"
mv "$dir/tables/.partial" "$dir/tables/systems.tsv"
