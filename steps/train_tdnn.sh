#!/usr/bin/env bash
# Train the time-delay network on another system's alignments. An interrupted run goes on where it stopped.
# It reads features of its own, which stay in <dir>/feats. With --all, the development data joins on the way:
# trained.mdl is the network before that, and final.mdl after.
# Usage: steps/train_tdnn.sh [options] <data> <lang> <aligned-dir> <dir>
# Example: steps/train_tdnn.sh --effort quick data/train data/lang exp/sat exp/tdnn
effort=normal     # quick, normal or thorough
from=             # a trained tdnn to start from, whose features are then used
encoder=          # folder of a borrowed encoder, whose frames then replace the filter banks
dev=              # development data dir
all=              # data dir of <data> and the development data together
feats_config=     # options of compute-feats; by default tdnn_feats.conf or tdnn_radio_feats.conf in egs/custom/conf
normalize_config= # options of normalize-feats; by default tdnn_normalize.conf or tdnn_radio_normalize.conf there
init_config=      # options of init-tdnn
config=           # options of est-tdnn
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 aligned=$3 dir=$4
[[ -n $all && -n $dev ]] || all=$data dev=
[ -f "$all/wav.scp" ] || die "tdnn makes its own features, and $all has no audio; use the system net"
[ ! -d "$from/exp/best" ] || from=$from/exp/best
[ ! -d "$from" ] || from=$from/final.mdl
aligner=$(trained_model "$aligned")

# Whether the aligner has the features that are chosen for telephone and radio speech.
has_root_cepstra() {
  run_here "$dir/log/feature_config.log" feature-config "$aligner" "$dir/log/"{feats,normalize}.conf
  grep -q '^--compression=.*[1-9]' "$dir/log/feats.conf"
}

mkdir -p "$dir/log"
if [ -n "$from" ]; then
  run_here "$dir/log/feature_config.log" feature-config "$from" "$dir/log/feats.conf" "$dir/log/normalize.conf"
  feats_config=$dir/log/feats.conf normalize_config=$dir/log/normalize.conf
  if [ -n "$encoder" ]; then # the model's own, which has moved
    grep -q '^--encoder=.' "$feats_config" || die "$from was trained without an encoder; leave --encoder out"
    printf '%s\n' "--encoder=$encoder" >>"$feats_config"
  fi
elif [ -n "$encoder" ]; then
  "$PHONEMARK_ROOT/steps/choose_layers.sh" --feats-config "$feats_config" "$encoder" "$data" "$aligned" "$dir/layers"
  feats_config=$dir/layers/feats.conf normalize_config=${normalize_config:-/dev/null}
elif [ -z "$feats_config$normalize_config" ] && has_root_cepstra; then
  feats_config=$PHONEMARK_CONF/tdnn_radio_feats.conf normalize_config=$PHONEMARK_CONF/tdnn_radio_normalize.conf
fi
"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "${feats_config:-$PHONEMARK_CONF/tdnn_feats.conf}" \
  --normalize-config "${normalize_config:-$PHONEMARK_CONF/tdnn_normalize.conf}" "$all" "$dir/feats"
feats=scp:$dir/feats/feats.scp

begin_step "$dir" "$data" "$dev" "$dir/feats" "$lang" "$aligner" "$aligned/"{final.mdl,ali.ark} "$from"
rm -f "$dir/aligner" "$dir/kept_units"
run_on_corpus "$data" "$dir/log/init.log" init-tdnn --config="$init_config" --effort="$effort" --from="$from" \
  --kept="$dir/kept_units" "$aligner" "scp:$data/feats.scp" "ark:$aligned/ali.ark" "$feats" "$dir/0.mdl"
run_here "$dir/log/feature_config.log" feature-config "$dir/0.mdl" "$dir/feats.conf" "$dir/normalize.conf"

# align MODEL DATA OUT
align() {
  local featured
  featured=$(data_for "$1" "$2")
  run_on_corpus "$featured" "$dir/log/align_$(basename "$2").log" compute-alignments "$1" "$lang" \
    "scp:$featured/feats.scp" "ark:$2/text" "ark:$3"
}
if [ -f "$dir/kept_units" ]; then # it knows these phones better than the mixtures can
  aligner=$dir/0.mdl for_dev=$dir/0.mdl
  align "$aligner" "$data" "$dir/ali.ark"
else
  for_dev=$aligned/final.mdl
  cp "$aligned/ali.ark" "$dir/ali.ark"
  # The mixtures' shorter frames place boundaries better, so they go on serving `phonemark align`.
  [ ! "$dir/../$(basename "$aligned")" -ef "$aligned" ] || ln -s "../$(basename "$aligned")" "$dir/aligner"
fi
[ -z "$dev" ] || align "$for_dev" "$dev" "$dir/dev_ali.ark"

run_here "$dir/log/train.log" est-tdnn --config="$config" --effort="$effort" --nj="$nj" --utt2spk="ark:$all/utt2spk" \
  --held-out="${dev:+ark:$dir/dev_ali.ark}" --early-model="$dir/trained.mdl" --checkpoint="$dir/checkpoint" \
  --curve="$dir/curves/objective.tsv" "$dir/0.mdl" "$feats" "$aligner" "ark:$dir/ali.ark" "$dir/final.mdl"
end_step
