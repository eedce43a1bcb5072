#!/usr/bin/env bash
# Build one of the segment papers' structures as they describe it. Decode it with steps/decode_plsl.sh.
# Usage: steps/train_lattice.sh [options] <data> <dir>
# Example: steps/train_lattice.sh --structure reduced --iterations 2 --codebook-size 128 data/train exp/paper_plsl
structure=reduced # A to G, or reduced
iterations=0      # reduced: further rounds of aligning and reducing
per_block=2       # F and G: centroids in a block
groups=64         # G: units shared by all words
codebook_size=0   # size of a codebook; 0 makes none
spk2group=        # a file of speakers and their groups, which are then aligned separately
conf=             # a folder of paper_plsl_*.conf files; by default that of egs/custom
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2 "$@"
[[ $structure =~ ^([A-G]|reduced)$ ]] || die "--structure must be one of A to G, or reduced"
dir=$2 data=$2/data conf=${conf:-$PHONEMARK_CONF}/paper_plsl
model=$dir/.next.partial speakers=--utt2spk=ark:$data/utt2spk

"$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "${conf}_feats.conf" "$1" "$data"
begin_step "$dir" "$data" "$conf"_*.conf
cp "${conf}_feats.conf" "$dir/feats.conf"

align() {
  run_jobs "$dir/log/align.$1.log" align-plsl "${@:2}" "$speakers" --spk2group="$spk2group" \
    "$model" "scp:$data/raw.scp" "$data/text" "$model"
}
cluster() { run_jobs "$dir/log/cluster.$1.log" cluster-plsl "${@:2}" "$model" "$model"; }

run_jobs "$dir/log/segment.log" segment-plsl --config="${conf}_segment.conf" "$speakers" \
  "scp:$data/raw.scp" "ark,t:$dir/segments.txt" "$data/text" "$model"
case $structure in
  [B-E]) align 0 --references=one --structure="$structure" ;;
  F) align 0 --references=one; cluster blocks --per-block="$per_block" ;;
  G) align 0 --references=one; cluster blocks --per-block="$per_block" --groups="$groups" ;;
  reduced)
    for round in $(seq 0 "$iterations"); do
      align "$round" --references=all
      run_jobs "$dir/log/reduce.$round.log" reduce-plsl --config="${conf}_reduce.conf" "$model" "$model"
    done
    ;;
esac
[ "$codebook_size" -eq 0 ] || cluster codes --codebook-size="$codebook_size"
mv "$model" "$dir/final.mdl"
end_step
