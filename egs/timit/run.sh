#!/usr/bin/env bash
# TIMIT: read English, whose phones and words were transcribed and timed at MIT.
# Trains on the transcripts alone, aligns the same files, and scores the boundaries:
# first from words and a dictionary, and then from the phones that were said.
# Usage: egs/timit/run.sh [options]
# Example: egs/timit/run.sh --corpus /data/TIMIT
corpus=           # the whole of TIMIT; by default its sample, in $PHONEMARK_CORPORA/timit_sample or as a download
experiments=false # add what the joints between words are worth, and wrong words for the suspects to find
. "$(dirname "$0")/utils/recipe.sh"
start_recipe corpus

if stage 0 "Get the corpus"; then
  local/prepare_timit.py --print-args=false --corpus="$corpus" data/local
  steps/import_data.sh data/local/words data/train
  steps/import_data.sh data/local/phones data/phones
fi

if stage 1 "Lexicons"; then
  steps/prepare_lang.sh --lexicon data/local/lexicon.txt --g2p true data/train data/lang
  steps/prepare_lang.sh --phone-transcripts true data/phones data/lang_phones
fi

# score SYSTEM TIER REFERENCE: a table for the report, by halves.
score() {
  mkdir -p "$1/tables"
  compute-boundary-errors --print-args=false --data=data/train --utt2group=ark:data/local/halves \
    --table="$1/tables/boundaries_$3.tsv" "data/local/$3.ctm" "$1/ali_train/$2.ctm" | sed "s/^/$3, /"
}

if stage 2 "From words and a dictionary"; then
  steps/train_aligner.sh data/train data/lang exp/aligner
  steps/align.sh data/train data/lang exp/aligner exp/aligner/ali_train
  score exp/aligner words words
  score exp/aligner phones dictionary_phones
fi

if stage 3 "From the phones that were said"; then
  steps/train_aligner.sh data/phones data/lang_phones exp/aligner_phones
  steps/align.sh data/phones data/lang_phones exp/aligner_phones exp/aligner_phones/ali_train
  score exp/aligner_phones phones phones
fi

if stage 4 "Experiments, with --experiments true" && $experiments; then
  dir=exp/aligner_without_joints
  steps/train_aligner.sh --config "$recipe/conf/without_joints.conf" data/train data/lang $dir
  steps/align.sh data/train data/lang $dir $dir/ali_train
  score $dir words words
  for seed in 0 1 2 3 4 5 6 7 8 9; do
    dir=exp/aligner_spoiled_$seed
    spoiling=(--print-args=false --seed="$seed" data/train/text "$dir/data/text")
    steps/import_data.sh data/train $dir/data
    local/spoil_words.py "${spoiling[@]}"
    steps/train_aligner.sh $dir/data data/lang $dir
    steps/align.sh $dir/data data/lang $dir $dir/ali_spoiled
    mkdir -p $dir/tables
    local/spoil_words.py --score=$dir/ali_spoiled "${spoiling[@]}" | tee $dir/tables/suspects.tsv
  done
fi

if stage 5 "Report"; then
  steps/choose_best.sh aligner
  steps/report.sh --title TIMIT
fi
