#!/usr/bin/env bash
# Learn isolated words from a few examples each. The features go to <dir>/data.
# Usage: steps/train_plsl.sh [options] <data> <dir>
# Example: steps/train_plsl.sh data/train exp/plsl
feats_config=   # options of compute-feats
encoder=        # folder of a borrowed encoder, whose frames then replace MFCCs
config=         # options of est-plsl
add_to=         # a model that the words join; its own examples are not needed
codebook_size=0 # size of a codebook; 0 makes none
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2 "$@"
data=$1 dir=$2 model=$2/.next.partial

if [ -n "$encoder" ]; then
  mkdir -p "$dir/log"
  { printf '%s\n' "--encoder=$encoder" && cat /dev/null ${feats_config:+"$feats_config"}; } \
    >"$dir/log/encoder.conf"
  feats_config=$dir/log/encoder.conf
fi
"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "$feats_config" "$data" "$dir/data"
begin_step "$dir" "$dir/data"
cat /dev/null ${feats_config:+"$feats_config"} >"$dir/feats.conf" # for steps/decode_plsl.sh
run_jobs "$dir/log/train.log" est-plsl --config="$config" --add-to="$add_to" --utt2spk="ark:$dir/data/utt2spk" \
  ${encoder:+--delta-order=0} "scp:$dir/data/raw.scp" "$dir/data/text" "$model"
[ "$codebook_size" -eq 0 ] ||
  run_jobs "$dir/log/cluster.log" cluster-plsl --codebook-size="$codebook_size" "$model" "$model"
mv "$model" "$dir/final.mdl"
end_step
