#!/usr/bin/env bash
# Spoken digits from ten examples each, with every speaker left out in turn.
# The corpus is the Free Spoken Digit Dataset (CC BY-SA 4.0): github.com/Jakobovski/free-spoken-digit-dataset.
# Usage: egs/fsdd/run.sh [options]
# Example: egs/fsdd/run.sh --stop-stage 2 --work /tmp/fsdd
corpus=            # where FSDD is; else $PHONEMARK_CORPORA/fsdd; else it is downloaded
systems="plsl dtw" # dtw is the baseline, on the features of plsl
max_tests=60       # of a speaker's 500 clips, in the papers' tables; 0 takes all
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "plsl ${systems[*]}" "plsl dtw"
start_recipe corpus

if stage 0 "Prepare the data"; then
  utils/run.py log/prepare.log local/prepare_fsdd.py --corpus="$corpus" data/local
  for set in data/local/*/; do steps/import_data.sh "$set" "data/$(basename "$set")"; done
fi
speakers=() folds=()
while read -r speaker _; do
  speakers+=("$speaker") folds+=("data/train_$speaker" "data/test_$speaker")
done <data/local/spk2group

if stage 1 "Train a model for each fold, and one on all the examples"; then
  for speaker in "${speakers[@]}"; do steps/train_plsl.sh "data/train_$speaker" "exp/plsl/$speaker"; done
  steps/train_plsl.sh data/train exp/plsl
fi

if stage 2 "Recognise each speaker who was left out"; then
  for speaker in "${speakers[@]}"; do
    model=exp/plsl/$speaker
    steps/decode_plsl.sh "$model" "data/test_$speaker" "$model/test"
    [[ ${systems[*]} != *dtw ]] || steps/decode_dtw.sh "$model" "$model/test" "exp/dtw/$speaker/test"
  done
  for system in "${systems[@]}"; do
    mkdir -p "exp/$system/decode_test_words"
    sort -o "exp/$system/decode_test_words/hyp.txt" "exp/$system"/*/test/hyp.txt
    steps/score.sh data/test - "exp/$system/decode_test_words"
  done
fi

if stage 3 "Search by example"; then
  local/fsdd_search.sh exp/search "${speakers[@]}"
fi

if stage 4 "The papers' tables"; then
  steps/plsl_papers.sh --spk2group data/local/spk2group --max-tests "$max_tests" data/test exp/paper_plsl "${folds[@]}"
fi

if stage 5 "Report"; then
  steps/choose_best.sh plsl
  steps/report.sh --title "Spoken digits from ten examples"
fi
