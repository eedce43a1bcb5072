#!/usr/bin/env bash
# Twelve Mandarin and eight English words in one vocabulary, from 14 examples each, scored by language.
# The corpus is DSPSpeech-20 (MIT): github.com/zhongyuchen/DSPSpeech-20.
# Usage: egs/mixed_words/run.sh [options]
# Example: egs/mixed_words/run.sh --stop-stage 2 --work /tmp/mixed_words
corpus=            # where it is; else $PHONEMARK_CORPORA/dspspeech20; else it is downloaded
systems="plsl dtw" # dtw is the baseline, on the features of plsl
max_tests=160      # of the 480 clips, in the papers' tables; 0 takes all
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "plsl ${systems[*]}" "plsl dtw"
start_recipe corpus

if stage 0 "Prepare the data"; then
  utils/run.py log/prepare.log local/prepare_dspspeech20.py --corpus="$corpus" data/local
  for set in data/local/*/; do steps/import_data.sh "$set" "data/$(basename "$set")"; done
fi

if stage 1 "Train, and make a codebook"; then
  steps/train_plsl.sh data/train exp/plsl
  steps/train_plsl.sh --codebook-size 128 data/train exp/plsl_128
fi

if stage 2 "Recognise"; then
  for model in exp/plsl exp/plsl_128; do steps/decode_plsl.sh $model data/test $model/decode_test_words; done
  [[ ${systems[*]} != *dtw ]] || steps/decode_dtw.sh exp/plsl exp/plsl/decode_test_words exp/dtw/decode_test_words
  local/score_groups.py data/local/word2group data/test/text exp/plsl/tables/languages.tsv \
    exp/*/decode_test_words/hyp.txt
fi

if stage 3 "Reject five unknown words, then add them"; then
  steps/train_plsl.sh data/train_known exp/known
  steps/decode_plsl.sh exp/known data/test exp/known/test
  local/score_rejection.py data/train_known/text data/test/text exp/known/test/scores.tsv exp/known/curves/rejection.tsv
  steps/train_plsl.sh --add-to exp/known/final.mdl data/train_new exp/added
  steps/decode_plsl.sh exp/added data/test exp/added/decode_test_words
fi

if stage 4 "The papers' tables"; then
  steps/plsl_papers.sh --word2group data/local/word2group --max-tests "$max_tests" \
    data/all exp/paper_plsl data/train data/test
fi

if stage 5 "What each default is worth, on the training speakers"; then
  utils/run.py log/defaults.log local/plsl_defaults.py exp/plsl/data exp/plsl/tables/defaults.tsv
fi

if stage 6 "Report"; then
  steps/choose_best.sh plsl
  steps/report.sh --title "Mandarin and English words"
fi
