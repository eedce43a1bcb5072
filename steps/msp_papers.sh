#!/usr/bin/env bash
# Run the stable-point papers as written, on their own features, in a recipe's work dir.
# It makes exp/paper_<setting> and exp/paper_<setting>_tri_<size>. Each is decoded with the papers' connectivity,
# and the first also with a bigram and a penalty chosen on data/dev.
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
read -r -a tests <<<"$tests"

for setting in $settings; do
  case $setting in
    msp) paper=msp density=mixtures pronunciation=all ;;
    msp_discrete) paper=msp density=discrete pronunciation=all ;;
    spc) paper=spc density=mixtures pronunciation=shortest ;;
    *) die "--settings: '$setting' is none of msp, msp_discrete and spc" ;;
  esac
  own=$conf/paper_$paper both=$conf/paper_msp data=data/paper_$paper dir=exp/paper_$setting
  for name in train dev "${tests[@]}"; do
    [ "$paper" != "${previous:-}" ] || break
    steps/make_feats.sh --feats-config "${own}_feats.conf" --normalize-config "${own}_normalize.conf" \
      "data/$name" "$data/$name"
  done
  previous=$paper
  decode=(steps/recognize.sh --units phones --any-pronunciation "$any_pronunciation")
  as_written=("${decode[@]}" --grammar connectivity --variant connectivity --dev "" --config "${both}_decode.conf")

  steps/train_msp.sh --dev "$data/dev" --duration false --density "$density" --start-config "${own}_start.conf" \
    --init-config "${both}_init.conf" --move-config "${own}_move.conf" --est-config "${both}_est.conf" \
    "$data/train" data/lang "$dir"
  "${as_written[@]}" "$dir" data/lang data/train/text "${tests[@]/#/$data/}"
  steps/make_phone_bigram.sh --pronunciation "$pronunciation" data/train data/lang "$data/bigram"
  "${decode[@]}" --dev "$data/dev" "$dir" data/lang "$data/bigram/lm.arpa" "${tests[@]/#/$data/}"

  [ -n "$sizes" ] || continue
  steps/merge_triphones.sh --sizes "$sizes" --move-config "${own}_move.conf" --merge-config "${own}_merge.conf" \
    "$data/train" data/lang "$dir" "${dir}_tri"
  for size in $sizes; do
    "${as_written[@]}" "${dir}_tri_$size" data/lang data/train/text "${tests[@]/#/$data/}"
  done
done
