#!/usr/bin/env bash
# Phone accuracy against the number of merged triphones, from all down to one a phoneme, in egs/japanese's work dir:
# for both papers' settings and for the default one. The curves and the history of /m/ go to exp/*_sweep.
# Usage: local/japanese_sweeps.sh [options]
# Example: local/japanese_sweeps.sh --paper-sizes "all 500 1"
paper_sizes="all 500 134 1"        # largest first; the MSP paper's figure 1 shows 2,131, 488 and 134
default_sizes="all 2000 500 200 1" # a phone has three points, so there are three times as many to merge
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 0 "$@"

accuracy() { sed -n 's/^PC .* RA //p' "$1/scoring/best_wer"; }

# sweep DATA MONO SIZES GRAPH-CONFIG MERGE-OPTION...: each size gets its own weights, chosen on development data.
sweep() {
  local data=$1 dir=${2}_sweep size
  steps/merge_triphones.sh --sizes "$3" "${@:5}" "$data/train" data/lang "$2" "$dir"
  for size in $3; do
    steps/recognize.sh --units phones --any-pronunciation true --dev "$data/dev" --graph-config "$4" \
      "${dir}_$size" data/lang "$data/bigram/lm.arpa" "$data/test" "$data/other_voices"
  done
  mkdir -p "$dir/curves" "$dir/tables"
  {
    printf 'units\tRA, same voices\tRA, other voices\n'
    for size in $3; do
      printf '%s\t%s\n' "$(accuracy "${dir}_$size/decode_test_phones")" \
        "$(accuracy "${dir}_$size/decode_other_voices_phones")"
    done | paste <(sed -n 's/.* \([0-9]*\) units from .*/\1/p' "$dir/log/merge.log") - | sort -n
  } >"$dir/curves/accuracy_by_units.tsv"
  awk -F '\t' 'NR == 1 || ($2 == "m" && $1 <= 500)' "$dir/members.tsv" >"$dir/tables/merge_history_of_m.tsv"
  [ "$(wc -l <"$dir/tables/merge_history_of_m.tsv")" -gt 1 ] || rm "$dir/tables/merge_history_of_m.tsv"
}

for needed in exp/paper_msp exp/paper_spc exp/msp_mono; do
  [ -f $needed/final.mdl ] || die "$needed is missing; run the earlier stages with --papers true and msp_mono"
done
for paper in paper_msp paper_spc; do
  sweep data/$paper exp/$paper "$paper_sizes" "$PHONEMARK_CONF/paper_sweep_graph.conf" \
    --move-config "$PHONEMARK_CONF/${paper}_move.conf" --merge-config "$PHONEMARK_CONF/${paper}_merge.conf"
done
sweep data exp/msp_mono "$default_sizes" ""
