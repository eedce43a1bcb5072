#!/usr/bin/env bash
# Make <dir>/final.mdl from <dir>/trained.mdl and all the data, the development set included.
# Weights are still chosen with trained.mdl, which has not heard that set.
# Usage: steps/refit.sh [options] <data> <lang> <dir>
# Example: steps/refit.sh data/train_all data/lang exp/net
regrow=false # build sat anew, trees included; recognize.sh then makes it a graph of its own
config=      # options of refit-model
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

begin_step "$dir" "$data" "$lang" "$dir/trained.mdl"
run_on_corpus "$data" "$dir/log/refit.log" refit-model --config="$config" --regrow="$regrow" \
  --checkpoint="$dir/refit.checkpoint" "$dir/trained.mdl" "$lang" "scp:$data/feats.scp" "ark:$data/text" \
  "$dir/final.mdl"
if $regrow; then touch "$dir/regrown"; else rm -f "$dir/regrown"; fi
end_step
