#!/usr/bin/env bash
# Train a network to score another model's units. An interrupted run goes on from its last epoch.
# Usage: steps/train_net.sh [options] <data> <from-dir> <dir>
# Example: steps/train_net.sh data/train exp/sat exp/net
config= # options of est-net
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 from=$2 dir=$3
model=$(trained_model "$from")

begin_step "$dir" "$data" "$model" "$from/ali.ark"
run_on_corpus "$data" "$dir/log/train.log" est-net --config="$config" --checkpoint="$dir/checkpoint" \
  --curve="$dir/curves/cross_entropy.tsv" "$model" "scp:$data/feats.scp" "ark:$from/ali.ark" \
  "$dir/trained.mdl"
cp "$from/ali.ark" "$dir/ali.ark" # the units are the same
publish_model "$dir"
end_step
