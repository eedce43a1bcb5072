#!/usr/bin/env bash
# Train a speaker-adapted model, with LDA and a transform for each speaker, on another model's units.
# Usage: steps/train_sat.sh [options] <data> <lang> <from-dir> <dir>
# Example: steps/train_sat.sh data/train data/lang exp/dph_tree exp/sat
lda_dim=40 # columns after LDA; 0 leaves the features as they are
config=    # further options of est-sat
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 from=$3 dir=$4
model=$(trained_model "$from")

begin_step "$dir" "$data" "$lang" "$model" "$from/ali.ark"
run_on_corpus "$data" "$dir/log/train.log" est-sat --config="$config" --lda-dim="$lda_dim" \
  --curve="$dir/curves/likelihood.tsv" "$model" "$lang" "scp:$data/feats.scp" "ark:$data/text" "ark:$from/ali.ark" \
  "$dir/trained.mdl" "ark:$dir/ali.ark"
publish_model "$dir"
end_step
