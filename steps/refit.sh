#!/usr/bin/env bash
# Make <dir>/final.mdl from <dir>/trained.mdl and all the data, the development set included.
# Weights are still chosen with a model that has not heard that set: trained.mdl, or regrown.mdl.
# Usage: steps/refit.sh [options] <data> <lang> <dir>
# Example: steps/refit.sh data/train_all data/lang exp/net
regrow=false     # build sat anew, trees included; recognize.sh then makes it a graph of its own
train=data/train # the data without the development set, from which --regrow makes regrown.mdl too
config=          # options of refit-model
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3
$regrow || train=

# refit DATA MODEL LOG
refit() {
  run_on_corpus "$1" "$dir/log/$3" refit-model --config="$config" --regrow="$regrow" \
    --checkpoint="$dir/refit.checkpoint" "$dir/trained.mdl" "$lang" "scp:$1/feats.scp" "ark:$1/text" "$dir/$2"
}

begin_step "$dir" "$data" "$train" "$lang" "$dir/trained.mdl"
rm -f "$dir/regrown.mdl"
if $regrow; then refit "$train" regrown.mdl regrow.log; fi
refit "$data" final.mdl refit.log
end_step
