#!/usr/bin/env bash
# Write <dir>/feats.conf: the options of compute-feats that suit the audio. A <config> with any option wins.
# Usage: steps/choose_feats.sh <data> <config> <dir>
# Example: steps/choose_feats.sh data/train_all conf/feats.conf data/feats
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 config=$2 dir=$3

begin_step "$dir" "$data/wav.scp" "$data/segments" "$config"
if [ ! -f "$data/wav.scp" ] || [ -n "$(tr -d '\000' <"$config" | sed -n '/^[^#]*--/p')" ]; then
  cp "$config" "$dir/feats.conf"
else
  run_here "$dir/log/choose_feats.log" choose-feats "$data" "$dir/feats.conf"
fi
end_step
