#!/usr/bin/env bash
# Swap some transcripts on purpose, train and align with them, and count how many suspects.tsv finds.
# Usage: steps/try_swapped.sh [options] <data> <lang> <dir>
# Example: steps/try_swapped.sh data/train data/lang exp/aligner_swapped
every=20 # one utterance in this many gets the transcript of the next such utterance
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

steps/import_data.sh "$data" "$dir/data"
awk -v every="$every" '
  { key[NR] = $1; $1 = ""; words[NR] = $0 }
  END {
    for (n = 1; n <= NR; n++) {
      from = (n % every) ? n : (n + every > NR) ? every : n + every
      print key[n] words[from]
    }
  }
' "$data/text" >"$dir/data/text"
steps/train_aligner.sh "$dir/data" "$lang" "$dir"
steps/align.sh "$dir/data" "$lang" "$dir" "$dir/ali_swapped"

mkdir -p "$dir/tables"
comm -13 <(sort "$data/text") <(sort "$dir/data/text") | awk -v OFS='\t' -v all="$(wc -l <"$data/text")" '
  FILENAME == "-" { swapped[$1]; count++; next }
  FNR > 1 { if ($1 in swapped) found++; else others++ }
  END {
    print "swapped", "of them listed", "untouched", "of them listed"
    print count + 0, found + 0, all - count, others + 0
  }
' - "$dir/ali_swapped/suspects.tsv" "$dir/ali_swapped/failed.tsv" | tee "$dir/tables/swapped.tsv"
