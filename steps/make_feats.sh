#!/usr/bin/env bash
# Make feats.scp, normalised by speaker and with deltas, and raw.scp, the features before that.
# Usage: steps/make_feats.sh [options] <data> [<out-data>]
# Example: steps/make_feats.sh --feats-config conf/paper_msp_feats.conf data/train data/train_msp
feats_config=     # options of compute-feats
normalize_config= # options of normalize-feats
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 1-2 "$@"
data=$1 out=${2:-$1}

described=(wav.scp given.scp segments text utt2spk spk2utt utt2dur rate.conf)
begin_step "$out" "${described[@]/#/$data/}"
for file in "${described[@]}"; do
  [ "$out" -ef "$data" ] || { rm -f "$out/$file" && [ ! -f "$data/$file" ]; } || cp "$data/$file" "$out/"
done
folder=$(cd "$out" && pwd)
rm -f "$out"/raw.* "$out"/log/list.*

if [ -f "$out/given.scp" ]; then
  cp "$out/given.scp" "$out/raw.scp"
else
  rate=$out/rate.conf list=$out/wav.scp input=("scp:$out/log/list.JOB")
  [ -f "$rate" ] || rate=
  [ ! -f "$out/segments" ] || list=$out/segments input=(--segments="$out/log/list.JOB" "scp:$out/wav.scp")
  lines=$(wc -l <"$list")
  jobs=$((nj < lines ? nj : lines))
  # A recording's segments stay together, so that it is read once.
  sort -s -k2,2 "$list" | prefix=$out/log/list. awk -v jobs=$jobs -v lines="$lines" \
    '{ print >(ENVIRON["prefix"] (int((NR - 1) * jobs / lines) + 1)) }'
  run_jobs JOB=1:$jobs "$out/log/compute_feats.JOB.log" compute-feats --config="$rate" \
    --config="$feats_config" "${input[@]}" "ark,scp:$out/raw.JOB.ark,$out/raw.JOB.scp"
  # Paths become absolute, so that the table opens from any folder.
  sort "$out"/raw.*.scp | folder=$folder awk '{ n = split($0, part, "/"); print $1, ENVIRON["folder"] "/" part[n] }' \
    >"$out/raw.scp"
  mv "$out/raw.1.scp.options" "$out/raw.scp.options"
  rm -f "$out"/raw.*.scp "$out"/raw.*.*.options
fi

run_jobs "$out/log/normalize_feats.log" normalize-feats --config="$normalize_config" \
  --utt2spk="ark:$out/utt2spk" "scp:$out/raw.scp" "ark,scp:$folder/feats.ark,$out/feats.scp"
run_here "$out/log/count_frames.log" count-frames --data="$out" "scp:$out/feats.scp" "$out/utt2num_frames"
end_step
