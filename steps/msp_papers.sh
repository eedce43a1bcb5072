#!/usr/bin/env bash
# Run the stable-point papers as written, on their own features, in a recipe's work dir.
# It makes exp/paper_<setting> and exp/paper_<setting>_tri_<size>. Each is decoded with the papers' connectivity,
# over all frames and over the likelihood's peaks, and the first also with a bigram and a penalty chosen on data/dev.
# Usage: steps/msp_papers.sh [options]
# Example: steps/msp_papers.sh --settings msp --sizes "all 500 134"
settings="msp msp_discrete spc" # MSP with mixtures or a codebook, and SPC
sizes=500                       # of the merged triphones; empty for none
tests="test"                    # data dirs under data/ to decode
any_pronunciation=false         # score against the nearest pronunciation, not the first
conf=                           # the folder of paper_{msp,spc}_*.conf; by default that of egs/custom
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 0 "$@"
conf=${conf:-$PHONEMARK_CONF}
both=$conf/paper_msp # the start of the files that both papers share
read -r -a tests <<<"$tests"
recognize=(steps/recognize.sh --units phones --any-pronunciation "$any_pronunciation")

# one_pass_dp DIR DATA: the papers' decoder on each test set under DATA, over all frames and over the peaks.
one_pass_dp() {
  local dir=$1 data=$2 name peaks
  "${recognize[@]}" --grammar connectivity --variant connectivity --dev "" --config "${both}_decode.conf" \
    "$dir" data/lang data/train/text "${tests[@]/#/$data/}"
  for name in "${tests[@]}"; do
    peaks=$dir/decode_${name}_phones_peaks
    steps/decode_peaks.sh --config "${both}_decode.conf" \
      "$dir/final.mdl" "$dir/graph_phones_connectivity/graph" "$data/$name" "$peaks"
    steps/score.sh --any-pronunciation "$any_pronunciation" "$data/$name" data/lang "$peaks"
  done
}

for setting in $settings; do
  case $setting in
    msp) paper=msp density=mixtures pronunciation=all ;;
    msp_discrete) paper=msp density=discrete pronunciation=all ;;
    spc) paper=spc density=mixtures pronunciation=shortest ;;
    *) die "--settings: '$setting' is none of msp, msp_discrete and spc" ;;
  esac
  own=$conf/paper_$paper
  data=data/paper_$paper
  dir=exp/paper_$setting
  if [ "$paper" != "${previous:-}" ]; then
    for name in train dev "${tests[@]}"; do
      steps/make_feats.sh --feats-config "${own}_feats.conf" --normalize-config "${own}_normalize.conf" \
        "data/$name" "$data/$name"
    done
    steps/make_phone_bigram.sh --pronunciation "$pronunciation" data/train data/lang "$data/bigram"
  fi
  previous=$paper

  steps/train_msp.sh --dev "$data/dev" --duration false --density "$density" --start-config "${own}_start.conf" \
    --init-config "${both}_init.conf" --move-config "${own}_move.conf" --est-config "${both}_est.conf" \
    "$data/train" data/lang "$dir"
  one_pass_dp "$dir" "$data"
  "${recognize[@]}" --dev "$data/dev" "$dir" data/lang "$data/bigram/lm.arpa" "${tests[@]/#/$data/}"

  [ -n "$sizes" ] || continue
  steps/merge_triphones.sh --sizes "$sizes" --move-config "${own}_move.conf" --merge-config "${own}_merge.conf" \
    "$data/train" data/lang "$dir" "${dir}_tri"
  for size in $sizes; do one_pass_dp "${dir}_tri_$size" "$data"; done
done
