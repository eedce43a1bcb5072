#!/usr/bin/env bash
# Build <dir>/graph, and with --dev choose its weights and leave what they recognise in <dir>/hyp.txt.
# Usage: steps/make_graph.sh [options] <model> <lang> <grammar-source> <dir>
# Example: steps/make_graph.sh --dev data/dev exp/dph/final.mdl data/lang data/lm/lm.arpa exp/dph/decode_dev_words
units=words  # words or phones
grammar=arpa # arpa; or free, sentences or connectivity, from a file of transcripts (free takes "all" too); or keywords
dev=         # development data dir
like=        # a tuned graph whose weights to take
counts=      # from count-pronunciations, to weigh pronunciations and pauses
config=      # options of make-graph
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
model=$1 lang=$2 source=$3 dir=$4
[ -z "$dev" ] || dev=$(data_for "$model" "$dev")

begin_step "$dir" "$model" "$lang" "$source" "$dev"
rm -f "$dir/guessed.txt"
run_here "$dir/log/make_graph.log" make-graph --config="$config" --units="$units" --grammar="$grammar" \
  --like="$like" --pronunciations="$counts" --guessed="$dir/guessed.txt" "$model" "$lang" "$source" "$dir/graph"
if [ -n "$dev" ]; then
  text=ark:$dev/text keywords=false read_by=$lang
  [ "$grammar" != keywords ] || keywords=true
  [ "$units" = words ] || text="ark:words-to-phones $(printf '%q %q' "$lang" "$text") ark,t:- |" read_by=
  run_on_corpus "$dev" "$dir/log/tune.log" tune-graph --keywords-only="$keywords" --table="$dir/weights.tsv" \
    --lang="$read_by" "$model" "$dir/graph" "scp:$dev/feats.scp" "$text" "$dir/graph" "ark,t:$dir/hyp.txt"
fi
end_step
