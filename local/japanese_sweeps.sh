#!/usr/bin/env bash
# Phone accuracy against the number of merged triphones, from all down to one a phoneme, in egs/japanese's work dir:
# for the MSP paper's setting and for the default one. The curves and the history of /m/ go to exp/*_sweep.
# Usage: local/japanese_sweeps.sh [options] <conf-dir>
# Example: local/japanese_sweeps.sh egs/japanese/conf
paper_sizes="all 500 134 1"    # the paper's figure 1 shows 2,131, 488 and 134
default_sizes="2000 500 200 1" # a phone has three points, so there are three times as many to merge
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1 "$@"
conf=$1/paper_msp
export PHONEMARK_NJ=$nj train_cmd=$cmd

# sweep DATA MONO TUNED SIZES MERGE-OPTION...: every size takes the weights chosen for TUNED on development data.
sweep() {
  local data=$1 dir=${2}_sweep size name
  steps/merge_triphones.sh --sizes "$4" "${@:5}" "$data/train" data/lang "$2" "$dir"
  sed -n 's/.*chose //p' "$3/decode_dev_phones/log/tune.log" | tr ' ' '\n' >"$dir/weights.conf"
  for size in $4; do
    steps/recognize.sh --units phones --variants true --dev "" --config "$dir/weights.conf" "${dir}_$size" \
      data/lang data/bigram/lm.arpa "$data/test" "$data/other_voices"
  done
  mkdir -p "$dir/curves" "$dir/tables"
  {
    printf 'units\tRA, same voices\tRA, other voices\n'
    for size in $4; do
      for name in test other_voices; do
        sed -n 's/^PC .* RA //p' "${dir}_$size/decode_${name}_phones/scoring/best_wer"
      done | paste -s -
    done | paste <(tail -n +2 "$dir/members.tsv" | cut -f 1 | uniq) - | sort -n
  } >"$dir/curves/accuracy_by_units.tsv"
  awk -F '\t' 'NR == 1 || ($2 == "m" && $1 <= 500)' "$dir/members.tsv" >"$dir/tables/merge_history_of_m.tsv"
  [ "$(wc -l <"$dir/tables/merge_history_of_m.tsv")" -gt 1 ] || rm "$dir/tables/merge_history_of_m.tsv"
}

for needed in exp/paper_msp exp/msp_tri; do
  [ -d $needed/decode_dev_phones ] || die "$needed is missing; run the earlier stages with --papers true and msp_tri"
done
sweep data/paper_msp exp/paper_msp exp/paper_msp "$paper_sizes" \
  --move-config "${conf}_move.conf" --merge-config "${conf}_merge.conf"
sweep data exp/msp_mono exp/msp_tri "$default_sizes"
