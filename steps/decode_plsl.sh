#!/usr/bin/env bash
# Recognise isolated words into <dir>/hyp.txt, with the best five in scores.tsv, and score them.
# Usage: steps/decode_plsl.sh [options] <model-dir> <data> <dir>
# Example: steps/decode_plsl.sh exp/plsl data/test exp/plsl/decode_test_words
config= # options of decode-plsl
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
model=$1/final.mdl dir=$3 conf=$1/feats.conf
[ -f "$model" ] || die "$model does not exist; make it with steps/train_plsl.sh"
[ -f "$conf" ] || conf=

# Features lie beside the data, named by their options, so that several models share them.
data=$2/plsl_$(cat /dev/null ${conf:+"$conf"} | cksum | cut -d " " -f 1)
"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "$conf" "$2" "$data"
mkdir -p "$dir"
ln -sfn "$(cd "$data" && pwd)" "$dir/data" # for steps/decode_dtw.sh
# One job: speakers who say little are normalised and adapted to together.
(
  begin_step "$dir" "$model" "$data"
  run_jobs "$dir/log/decode.log" decode-plsl --config="$config" --utt2spk="ark:$data/utt2spk" \
    --scores="$dir/scores.tsv" "$model" "scp:$data/raw.scp" "ark,t:$dir/hyp.txt"
  end_step
)
"$PHONEMARK_ROOT/steps/score.sh" "$2" - "$dir"
