#!/usr/bin/env bash
# Southern Quechua radio: 1.7 hours with no lexicon, tested on other speakers, many of whose words are new.
# The speech is from Siminchik, by Cardenas, Zevallos, Baquerizo and Camacho (CC BY-NC-ND 3.0).
# Usage: egs/quechua/run.sh [options]
# Example: egs/quechua/run.sh --further-text true --effort quick
corpus=            # the corpus's folder; by default $PHONEMARK_CORPORA/quechua, or a download
systems="sat tdnn" # or any other recognisers
effort=normal      # how much the network tdnn may cost: quick, normal or thorough
encoder=           # a Whisper or an ONNX model, for the features of tdnn; see docs/encoders.md
from=              # a trained tdnn to start from
utterances=0       # train on only so many, evenly spread; 56 are ten minutes
further_text=false # let the language model learn from the corpus's 295,000 words of written Quechua too
pieces=auto        # of words, so that any word can be written: auto, beside, alone or none
lattices=false     # keep the test data's lattices, and give its words confidences
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]} ${encoder:+tdnn}" "$RECOGNISERS"
start_recipe corpus encoder from

if stage 0 "Get the corpus"; then
  [ -z "$encoder" ] || describe-encoder --print-args=false "$encoder" # so that a fault shows at once
  local/prepare_quechua.py --print-args=false --corpus="$corpus" data/local
  train=data/local/train
  if [ "$utterances" != 0 ]; then
    train=data/local/train_part
    utils/subset_data_dir.py --print-args=false --count="$utterances" data/local/train $train
  fi
  steps/import_data.sh $train data/train_all
  steps/import_data.sh --like data/train_all data/local/test data/test
  announce_time data/train_all
fi

if stage 1 "Features"; then
  steps/choose_feats.sh data/train_all "$recipe/conf/feats.conf" data/feats
  steps/make_feats.sh --feats-config data/feats/feats.conf data/train_all
  steps/make_feats.sh --feats-config data/feats/feats.conf data/test
  steps/cut_dev.sh --words 2000 data/train_all data/train data/dev
fi

if stage 2 "Lexicon and language model"; then
  steps/prepare_lang.sh data/train_all data/lang
  $further_text && lm_text=data/local/further_text.txt || lm_text=
  steps/make_word_lm.sh --pieces "$pieces" --lm-text "$lm_text" data/train data/lang data/lm
fi

if stage 3 "Train"; then
  steps/train_systems.sh --effort "$effort" --from "$from" --encoder "$encoder" --all data/train_all \
    data/train data/lang "${systems[@]}"
fi

if stage 4 "Recognise"; then
  recognize_words data/lm data/test
fi

if stage 5 "Report"; then
  if builds_both; then systems+=(tdnn_sat); fi
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title "Quechua"
fi
