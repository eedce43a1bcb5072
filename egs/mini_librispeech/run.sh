#!/usr/bin/env bash
# Mini LibriSpeech: 5.3 hours of read English from 28 speakers, tested on two hours from 26 others.
# The corpus is by Panayotov, Chen, Povey and Khudanpur (openslr.org/31, CC BY 4.0).
# Usage: egs/mini_librispeech/run.sh [options]
# Example: egs/mini_librispeech/run.sh --lexicon librispeech-lexicon.txt --lm 3-gram.pruned.1e-7.arpa.gz
corpus=            # the corpus's folder; by default $PHONEMARK_CORPORA/mini_librispeech, or a download
systems="sat tdnn" # or any other recognisers
effort=normal      # how much the network tdnn may cost: quick, normal or thorough
lexicon=           # LibriSpeech's own lexicon (openslr.org/11); by default CMUdict
lm=                # one of its ARPA models; by default one is estimated
lm_text=           # plain text for the estimated model; by default 100 English novels
lattices=false     # keep the test data's lattices, and give its words confidences
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]}" "$RECOGNISERS"
[ -z "$lm" ] || [ -z "$lm_text" ] || die "give --lm or --lm-text, not both"
start_recipe corpus lexicon lm lm_text
[ -z "$lm" ] && model=data/lm || model=data/local/lm.arpa

if stage 0 "Get the corpus"; then
  local/prepare_mini_librispeech.py --print-args=false --corpus="$corpus" --lexicon="$lexicon" --lm="$lm" data/local
  steps/import_data.sh data/local/train data/train_all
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
  steps/prepare_lang.sh --lexicon data/local/lexicon.txt --g2p true data/train_all data/lang
  if [ -z "$lm" ]; then
    [ -n "$lm_text" ] || lm_text=$(local/get_corpus.py --print-args=false novels)
    steps/make_word_lm.sh --lm-text "$lm_text" data/train data/lang data/lm
  fi
fi

if stage 3 "Train"; then
  steps/train_systems.sh --effort "$effort" --all data/train_all data/train data/lang "${systems[@]}"
fi

if stage 4 "Recognise"; then
  recognize_words "$model" data/test
fi

if stage 5 "Report"; then
  if builds_both; then systems+=(tdnn_sat); fi
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title "Mini LibriSpeech"
fi
