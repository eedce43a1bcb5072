#!/usr/bin/env bash
# Score <decode-dir>/hyp.txt into <decode-dir>/scoring. The directory's name says what it holds:
# decode_<set>_<phones|words|keywords>[_variant]. <lang> may be - for words. Data without text is left alone.
# Usage: steps/score.sh [options] <data> <lang> <decode-dir>
# Example: steps/score.sh data/test data/lang exp/dph/decode_test_words
keywords=               # a file of the only words to score
any_pronunciation=false # score phones against the nearest pronunciation, not the first
train_text=             # training transcripts, for errors on unseen words; by default the work dir's own
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=${3%/}/scoring

if [ ! -s "$data/text" ]; then
  rm -rf "$dir"
  echo "score.sh: $data has no text, so $3 is not scored"
  exit 0
fi
[ "$lang" != - ] || lang=
case $(basename "$3") in
  decode_*_phones | decode_*_phones_*) units=phones ;;
  *) units=words ;;
esac
speakers=
[ ! -f "$data/utt2spk" ] || speakers=$data/utt2spk
if [ "$units" = phones ] || [ -n "$keywords" ]; then
  train_text=
elif [ -z "$train_text" ] && [ -n "$lang" ]; then
  # data/train_all holds the development set too, so it counts as seen only for other sets.
  [ ! -s data/train/text ] || train_text=data/train/text
  [ ! -s data/train_all/text ] || [ "$data" -ef data/dev ] || train_text=data/train_all/text
fi

begin_step "$dir" "$data/text" "$speakers" "$lang" "$3/hyp.txt" "$train_text"
rm -f "$dir/summary.json"
compute-errors --print-args=false --lang="$lang" --units="$units" --any-pronunciation="$any_pronunciation" \
  --keywords="$keywords" --train-text="$train_text" --utt2spk="$speakers" --details="$dir" \
  "$data/text" "$3/hyp.txt" >"$dir/.wer.partial"
mv "$dir/.wer.partial" "$dir/best_wer"
grep -E '^(%WER|Keywords)' "$dir/best_wer"
end_step
