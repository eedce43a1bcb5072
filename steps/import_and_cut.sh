#!/usr/bin/env bash
# Import a recogniser's training data. If it has long utterances, the copy goes to <data>_uncut, and <data>
# gets them cut into short ones.
# Usage: steps/import_and_cut.sh [options] <source> <data> [<option of prepare_lang.sh>...]
# Example: steps/import_and_cut.sh my/train data/train_all --lexicon lexicon.txt
cut_over=90 # seconds; longer utterances are cut, and 0 cuts none
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2-99 "$@"
source=$1 data=${2%/} uncut=${2%/}_uncut
steps=$(dirname "$0")
[[ $cut_over =~ ^[0-9]+$ ]] || die "--cut-over takes a whole number of seconds, not '$cut_over'"
[ ! "$source" -ef "$data" ] || die "$source is where the recipe writes; move it, or give another --work"

import_to() { "$steps/import_data.sh" --needs-text true --pool-short true "$source" "$1"; }

has_long_audio() {
  [ "$cut_over" -gt 0 ] && [ -f "$1/wav.scp" ] && [ -f "$1/utt2dur" ] &&
    awk -v most="$cut_over" '$2 > most { found = 1 } END { exit !found }' "$1/utt2dur"
}

# Only importing tells how long the utterances are, so it goes first to where it went last time.
[ ! -d "$uncut" ] || import_to "$uncut"
if ! has_long_audio "$uncut"; then
  rm -f "$data"/left_out{.tsv,_text}
  import_to "$data"
  has_long_audio "$data" || exit 0
  import_to "$uncut"
fi
"$steps/prepare_lang.sh" "${@:3}" "$uncut" "$uncut/lang"
"$steps/cut_recordings.sh" --cut-over "$cut_over" "$uncut" "$uncut/lang" "$data"
