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
encoder=$(sed -nE 's/^--encoder[ =]+//p' "${feats_config:-/dev/null}" 2>/dev/null | tail -n 1) || true
begin_step "$out" "${described[@]/#/$data/}" "$encoder"
for file in "${described[@]}"; do
  [ "$out" -ef "$data" ] || { rm -f "$out/$file" && [ ! -f "$data/$file" ]; } || cp "$data/$file" "$out/"
done
folder=$(cd "$out" && pwd)

# make_table NAME LIST TOOL ARGUMENT...: jobs turn their shares of LIST, log/list.JOB, into the table NAME.scp.
make_table() {
  local table=$out/$1 jobs
  rm -f "$table".scp{,.options} "$table".[0-9]*.{ark,scp}{,.options} "$out"/log/list.*
  jobs=$(prefix=$out/log/list. awk -v nj="$nj" '{ lines[NR] = $0 } END {
    jobs = nj < NR ? nj : NR
    for (n = 1; n <= NR; n++) print lines[n] >(ENVIRON["prefix"] (int((n - 1) * jobs / NR) + 1))
    print jobs
  }' <"$2")
  run_jobs "JOB=1:$jobs" "$out/log/${3/-/_}.JOB.log" "${@:3}" "ark,scp:$table.JOB.ark,$table.JOB.scp"
  # Paths become absolute, so that the table opens from any folder.
  sort "$table".[0-9]*.scp |
    folder=$folder awk '{ n = split($0, part, "/"); print $1, ENVIRON["folder"] "/" part[n] }' >"$out/.$1.partial"
  [ ! -f "$table.1.scp.options" ] || mv "$table.1.scp.options" "$table.scp.options"
  mv "$out/.$1.partial" "$table.scp"
  rm -f "$table".[0-9]*.scp{,.options}
}

# An encoder's frames are so wide that both tables are kept at a byte a value.
if [ -f "$out/given.scp" ]; then
  rm -f "$out/raw.scp.options"
  cp "$out/given.scp" "$out/raw.scp"
else
  [ -f "$out/wav.scp" ] || die "$data has no wav.scp; steps/import_data.sh takes ready-made features"
  rate=$out/rate.conf list=$out/wav.scp input=("scp:$out/log/list.JOB")
  [ -f "$rate" ] || rate=
  [ ! -f "$out/segments" ] || list=$out/segments input=(--segments="$out/log/list.JOB" "scp:$out/wav.scp")
  sort -s -k2,2 "$list" >"$out/log/list" # a recording's segments stay together, so that it is read once
  make_table raw "$out/log/list" compute-feats --config="$rate" --config="$feats_config" ${encoder:+--compress} \
    "${input[@]}"
fi
make_table feats "$out/raw.scp" normalize-feats --config="$normalize_config" --utt2spk="ark:$out/utt2spk" \
  ${encoder:+--compress} --speaker-feats="scp:$out/raw.scp" "scp:$out/log/list.JOB"
run_here "$out/log/count_frames.log" count-frames --data="$out" "scp:$out/feats.scp" "$out/utt2num_frames"
end_step
