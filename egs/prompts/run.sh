#!/usr/bin/env bash
# Recognise phones in the Asterisk telephone prompts: one voice, Allison Smith's (CC BY-SA 3.0).
# Usage: egs/prompts/run.sh [options]
# Example: egs/prompts/run.sh --lang es --systems "dph trl dptrl tri" --work spanish
corpus=                            # the prompts' folder; by default an installed copy, or a download
lang=en                            # en, by CMUdict; or es, by spelling rules
systems="msp_mono msp_tri sat net" # also mono, dph, trl, dptrl, dph_tree and tri
papers=false                       # add the papers' experiments: stable points for en, demiphones for es
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]}" "$RECOGNISERS"
case $lang in
  en) spelling=(--lexicon data/local/lexicon.txt) ;;
  es) spelling=(--rules spanish) ;;
  *) die "--lang must be en or es, not '$lang'" ;;
esac
start_recipe corpus

if stage 0 "Get the corpus"; then
  local/prepare_prompts.py --print-args=false --corpus="$corpus" --lang="$lang" data/local
  steps/import_data.sh data/local/train data/train_all
  steps/import_data.sh --like data/train_all data/local/test data/test
fi

if stage 1 "Features"; then
  steps/make_feats.sh data/train_all
  steps/make_feats.sh data/test
  steps/cut_dev.sh data/train_all data/train data/dev
fi

if stage 2 "Lexicon and language model"; then
  steps/prepare_lang.sh "${spelling[@]}" --first-pronunciations true data/train_all data/lang
  steps/make_lm.sh --units phones --order 4 --dev data/dev data/train data/lang data/lm
  steps/make_lm.sh --units phones --order 2 --dev data/dev data/train data/lang data/bigram
fi

if stage 3 "Train"; then
  steps/train_systems.sh --task phones --all data/train_all data/train data/lang "${systems[@]}"
fi

if stage 4 "Recognise"; then
  for system in "${systems[@]}"; do
    steps/recognize.sh --units phones "exp/$system" data/lang "$(phone_lm "$system")" data/test
  done
fi

if stage 5 "The papers' experiments, with --papers true" && $papers; then
  if [ "$lang" = es ]; then
    steps/train_systems.sh data/train data/lang mono
    steps/compare_units.sh --thresholds 50 "$recipe/conf/paper_demiphone.conf"
  else
    steps/msp_papers.sh
  fi
fi

if stage 6 "Report"; then
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title "Asterisk prompts, $lang"
fi
