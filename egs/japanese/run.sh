#!/usr/bin/env bash
# Japanese words: 83 minutes of two voices (Tofugu and WaniKani, CC BY-SA 4.0), tested on readings that training
# lacks, and on other voices (Kanji alive, CC BY 4.0).
# Usage: egs/japanese/run.sh [options]
# Example: egs/japanese/run.sh --sweeps true
corpus=                                              # Tofugu; by default $PHONEMARK_CORPORA/tofugu, or a download
kanjialive=                                          # Kanji alive, likewise
systems="msp_mono msp_tri msp_net dph trl dptrl tri" # also mono, dph_tree, sat and net
papers=true                                          # segment lattices, and the MSP paper's setting
sweeps=false                                         # SPC's setting, and accuracy by number of merged triphones
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]}" "$RECOGNISERS"
start_recipe corpus kanjialive
tests=(data/test data/other_voices)

if stage 0 "Get the corpora"; then
  local/prepare_japanese.py --print-args=false --tofugu="$corpus" --kanjialive="$kanjialive" data/local
  steps/import_data.sh data/local/train data/train_all
  for name in test other_voices shared_train shared_test; do
    steps/import_data.sh --like data/train_all data/local/$name data/$name
  done
fi

if stage 1 "Features"; then
  for data in data/train_all "${tests[@]}"; do steps/make_feats.sh "$data"; done
  steps/cut_dev.sh data/train_all data/train data/dev
fi

if stage 2 "Kana to phonemes, and a phone bigram"; then
  cat data/test/text data/other_voices/text >data/local/vocabulary
  steps/prepare_lang.sh --rules japanese --extra-text data/local/vocabulary data/train_all data/lang
  steps/make_lm.sh --units phones --order 2 data/train data/lang data/bigram
fi

if stage 3 "Train, and recognise phones"; then
  steps/train_systems.sh --task phones data/train data/lang "${systems[@]}"
  for system in "${systems[@]}"; do
    steps/recognize.sh --units phones --any-pronunciation true \
      "exp/$system" data/lang data/bigram/lm.arpa "${tests[@]}"
  done
fi

if stage 4 "Words unseen in training, and how each unit set covers them"; then
  count-units --print-args=false --threshold=35 --test-text=ark:data/test/text \
    data/lang ark:data/train/text exp/units/tables
  for system in "${systems[@]}"; do
    steps/recognize.sh --grammar sentences --variant isolated --dev "" \
      "exp/$system" data/lang data/local/vocabulary "${tests[@]}"
  done
fi

if stage 5 "Segment lattices from one example of each shared word" && $papers; then
  steps/compare_plsl.sh data/shared_train data/shared_test exp/plsl_shared
fi

as_written=(steps/msp_papers.sh --sizes "" --tests "test other_voices" --any-pronunciation true)
if stage 6 "The MSP paper as written" && $papers; then
  "${as_written[@]}" --settings "msp msp_discrete"
fi

if stage 7 "The SPC paper, and the number of merged triphones, with --sweeps true" && $sweeps; then
  "${as_written[@]}" --settings spc
  local/japanese_sweeps.sh
fi

if stage 8 "Report"; then
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title "Japanese words"
fi
