#!/usr/bin/env bash
# Recognise isolated words into <dir>/hyp.txt, with the best five in scores.tsv, and score them.
# Usage: steps/decode_plsl.sh [options] <model-dir> <data> <dir>
# Example: steps/decode_plsl.sh exp/plsl data/test exp/plsl/decode_test_words
config= # options of decode-plsl
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
model=$1/final.mdl data=$3/data dir=$3

"$PHONEMARK_ROOT/steps/make_feats.sh" --nj "$nj" --cmd "$cmd" --feats-config "$1/feats.conf" "$2" "$data"
# One job: speakers who say little are normalised and adapted to together.
(
  begin_step "$dir" "$model" "$data"
  run_jobs "$dir/log/decode.log" decode-plsl --config="$config" --utt2spk="ark:$data/utt2spk" \
    --scores="$dir/scores.tsv" "$model" "scp:$data/raw.scp" "ark,t:$dir/hyp.txt"
  end_step
)
"$PHONEMARK_ROOT/steps/score.sh" "$2" - "$dir"
