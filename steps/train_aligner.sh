#!/usr/bin/env bash
# Train the aligner, on features of its own, which stay in <dir>/feats.
# Usage: steps/train_aligner.sh [options] <data> <lang> <dir>
# Example: steps/train_aligner.sh --boundaries my/corrected data/train data/lang exp/aligner
boundaries=   # CTM file or folder of TextGrids with corrected phone boundaries
edits=        # edits.jsonl from take-edits, whose boundaries count as corrected
feats_config= # options of compute-feats; by default egs/custom/conf/aligner_feats.conf or aligner_phones_feats.conf
config=       # options of est-aligner
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3
conf=$PHONEMARK_CONF/aligner
# Phone strings, where nearly every word is a single phone, have features of their own.
if awk 'NF == 3 { single++ } END { exit (single < 0.8 * NR) }' "$lang/lexiconp.txt"; then conf+=_phones; fi

"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "${feats_config:-${conf}_feats.conf}" \
  --normalize-config "${conf}_normalize.conf" "$data" "$dir/feats"
corrected=()
if [ -d "$boundaries" ]; then
  while IFS= read -r folder; do corrected+=("$folder"); done < <(find "$boundaries" -type d | sort)
fi
begin_step "$dir" "$dir/feats" "$lang" ${corrected[@]+"${corrected[@]}"}
mkdir -p "$dir/curves"
run_on_corpus "$dir/feats" "$dir/log/est_aligner.log" est-aligner --config="$config" --boundaries="$boundaries" \
  --edits="$edits" --curve="$dir/curves/movement.tsv" "$lang" "$dir/feats" "$dir/final.mdl"
end_step
