#!/usr/bin/env bash
# Align a data dir with any system's model: CTM, CSV and TextGrids. Features are made if none fit.
# Usage: steps/align.sh [options] <data> <lang> <system-dir> <dir>
# Example: steps/align.sh data/train data/lang exp/aligner exp/aligner/ali_train
reference= # CTM file or folder of TextGrids to score the phone boundaries against
utt2group= # file of each utterance's group, such as utt2spk; each is scored apart too
config=    # options of align-transcripts
edits=     # edits.jsonl from take-edits: checked work and fixed boundaries stay
elan=false # write ELAN files too
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 4 "$@"
data=$1 lang=$2 system=$3 dir=$4
[ -s "$data/text" ] || { echo "align.sh: $data has no text, so nothing is aligned" && exit 0; }

described() { cat "$1"/{wav.scp,segments,utt2spk,utt2dur,text} 2>/dev/null | cksum; }

# A step of its own, so that a new reference is scored without aligning again.
align() (
  _settings=("$config")
  options=(--config="$config")
  if $elan; then _settings+=(elan) options+=(--elan); fi
  if [ -n "$edits" ]; then _settings+=("$edits") options+=(--edits="$edits"); fi
  begin_step "$dir" "$system/final.mdl" "$lang" "$data" "$config"
  featured=$data
  [ "$(described "$data")" != "$(described "$system/feats")" ] || featured=$system/feats
  table=scp:$featured/feats.scp
  [ -f "$featured/feats.1.ark" ] || table=
  run_here "$dir/log/feature_config.log" feature-config --unless="$table" "$system/final.mdl" \
    "$dir/log/feats.conf" "$dir/log/normalize.conf"
  if [ -f "$dir/log/feats.conf" ]; then
    featured=$dir/feats
    "$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "$dir/log/feats.conf" \
      --normalize-config "$dir/log/normalize.conf" "$data" "$featured"
  fi
  run_on_corpus "$featured" "$dir/log/align.log" align-transcripts "${options[@]}" \
    "$system/final.mdl" "$lang" "$featured" "$dir"
  [ ! -f "$dir/kept.txt" ] || head -n 10 "$dir/kept.txt" | sed 's/^/  /'
  rm -rf "$dir/feats"
  end_step
)
align

table=$system/tables/boundaries_$(basename "$dir" | sed 's/^ali_//').tsv
rm -f "$table"
if [ -n "$reference" ]; then
  mkdir -p "$system/tables"
  compute-boundary-errors --print-args=false --allow-empty --data="$data" --utt2group="${utt2group:+ark:$utt2group}" \
    --table="$table" "$reference" "$dir/phones.ctm"
fi
