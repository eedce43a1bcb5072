#!/usr/bin/env bash
# Train hidden Markov models: monophones from a flat start, or any unit set from another model's alignments.
# Usage: steps/train_hmm.sh [options] <data> <lang> <dir>
# Example: steps/train_hmm.sh --units dph --from exp/mono data/train data/lang exp/dph
units=mono      # mono, dph, trl, dptrl, dph_tree or tri
from=           # a trained model's dir, whose alignments to start from
points=         # a table of stable points at which each phone's halves meet
threshold=0     # N, the occurrences that earn a unit; 0 fits it to the data
across_words=   # true or false: contexts reach into the neighbouring words
word_edges=true # trees may ask if a phone starts or ends its word
realign_every=4 # iterations between alignments; 0 keeps the first
config=         # further options of init-hmm
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

begin_step "$dir" "$data" "$lang" "${from:+$from/ali.ark}"
corpus=("$lang" "scp:$data/feats.scp" "ark:$data/text")
first=
[ -z "$from$points" ] || first=ark:$dir/first_ali.ark
run_on_corpus "$data" "$dir/log/init.log" init-hmm --config="$config" --units="$units" \
  --threshold="$threshold" ${across_words:+--across-words="$across_words"} --word-edges="$word_edges" \
  --alignments="${from:+ark:$from/ali.ark}" --points="${points:+ark:$points}" \
  "${corpus[@]}" "$dir/0.mdl" ${first:+"$first"}
run_on_corpus "$data" "$dir/log/train.log" est-hmm --alignments="$first" --realign-every="$realign_every" \
  --curve="$dir/curves/likelihood.tsv" "$dir/0.mdl" "${corpus[@]}" "$dir/trained.mdl" "ark:$dir/ali.ark"
rm -f "$dir/0.mdl" "$dir/first_ali.ark"
publish_model "$dir"
end_step
