#!/usr/bin/env bash
# Write <dir>/feats.conf: the options of compute-feats for the layers of an encoder that best tell the phones.
# Usage: steps/choose_layers.sh [options] <encoder> <data> <aligned-dir> <dir>
# Example: steps/choose_layers.sh whisper-base data/train exp/sat exp/tdnn/layers
feats_config= # further options of compute-feats, which win over those chosen
config=       # options of choose-layers
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
encoder=$1 data=$2 aligned=$3 dir=$4

begin_step "$dir" "$encoder" "$data" "$aligned/ali.ark"
run_here "$dir/log/choose_layers.log" choose-layers --config="$config" "$encoder" "$data" "ark:$aligned/ali.ark" \
  "$dir/feats.conf"
cat /dev/null ${feats_config:+"$feats_config"} >>"$dir/feats.conf"
end_step
