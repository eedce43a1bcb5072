#!/usr/bin/env bash
# The baseline beside a segment model: DTW with its training examples, on the features of its decoding.
# Usage: steps/decode_dtw.sh [options] <model-dir> <decode-dir> <dir>
# Example: steps/decode_dtw.sh exp/plsl exp/plsl/decode_test_words exp/plsl/decode_test_words_dtw
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
train=$1/data test=$2/data dir=$3
(
  begin_step "$dir" "$train" "$test"
  sort -u -k1,1 "$train/utt2spk" "$test/utt2spk" >"$dir/utt2spk"
  run_jobs "$dir/log/decode.log" decode-dtw --utt2spk="ark:$dir/utt2spk" "scp:$train/raw.scp" "$train/text" \
    "scp:$test/raw.scp" "ark,t:$dir/hyp.txt"
  end_step
)
"$PHONEMARK_ROOT/steps/score.sh" "$test" - "$dir"
