#!/usr/bin/env bash
# Adapt a trained model to the data that it is to align, on the model's own features, which stay in <dir>/feats.
# Usage: steps/adapt_aligner.sh [options] <model> <data> <lang> <dir>
# Example: steps/adapt_aligner.sh my.phonemark data/train data/lang exp/aligner
boundaries= # CTM file or folder of TextGrids with corrected phone boundaries
edits=      # edits.jsonl from take-edits, whose boundaries count as corrected
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
model=$1 data=$2 lang=$3 dir=$4
source=$dir/source

unpack() (
  _settings=("$model")
  begin_step "$source" "$model" "$model/exp/best"
  run_here "$source/log/unpack.log" unpack-model --model-out="$source/final.mdl" "$model"
  run_here "$source/log/feature_config.log" feature-config "$source"/{final.mdl,feats.conf,normalize.conf}
  end_step
)
unpack
"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "$source/feats.conf" \
  --normalize-config "$source/normalize.conf" "$data" "$dir/feats"

[ ! -f "$dir/.done.train_aligner" ] || rm -rf "$dir"/.done.* "$dir/curves" # that step has written here since
corrected=()
if [ -d "$boundaries" ]; then
  while IFS= read -r folder; do corrected+=("$folder"); done < <(find "$boundaries" -type d | sort)
fi
begin_step "$dir" "$source" "$dir/feats" "$lang" ${corrected[@]+"${corrected[@]}"}
run_on_corpus "$dir/feats" "$dir/log/adapt_aligner.log" adapt-aligner --boundaries="$boundaries" --edits="$edits" \
  "$source/final.mdl" "$lang" "$dir/feats" "$dir/final.mdl"
end_step
