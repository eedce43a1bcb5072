#!/usr/bin/env bash
# AN4: 48 minutes of English letters, numbers and commands from 84 speakers (Carnegie Mellon University).
# Usage: egs/an4/run.sh [options]
# Example: egs/an4/run.sh --task phones --systems "msp_mono msp_tri"
corpus=                   # the AN4 folder; by default $PHONEMARK_CORPORA/an4, or a download
task=words                # words, with the corpus's flat an4.lm; or phones, on first pronunciations
systems="dph tri sat net" # also msp_mono, msp_tri, mono, trl, dptrl, dph_tree and tdnn
papers=false              # add the papers' experiments: demiphones for words, stable points for phones
thorough=false            # in those, phones and keywords at every N
. "$(dirname "$0")/utils/recipe.sh"
choose_systems "${systems[*]}" "$RECOGNISERS"
case $task in
  words) first=false ;;
  phones) first=true ;;
  *) die "--task must be words or phones, not '$task'" ;;
esac
start_recipe corpus

if stage 0 "Get the corpus"; then
  local/prepare_an4.py --print-args=false --corpus="$corpus" data/local
  steps/import_data.sh data/local/train data/train_all
  steps/import_data.sh --like data/train_all data/local/test data/test
fi

if stage 1 "Features"; then
  steps/make_feats.sh data/train_all
  steps/make_feats.sh data/test
  steps/cut_dev.sh data/train_all data/train data/dev
fi

if stage 2 "Lexicon and language model"; then
  steps/prepare_lang.sh --lexicon data/local/lexicon.txt --first-pronunciations "$first" data/train_all data/lang
  if [ "$task" = phones ]; then
    steps/make_lm.sh --units phones --order 4 --dev data/dev data/train data/lang data/lm
    steps/make_lm.sh --units phones --order 2 --dev data/dev data/train data/lang data/bigram
  fi
fi

if stage 3 "Train"; then
  steps/train_systems.sh --task "$task" --all data/train_all data/train data/lang "${systems[@]}"
fi

if stage 4 "Recognise"; then
  for system in "${systems[@]}"; do
    lm=data/local/an4.lm
    [ "$task" = words ] || lm=$(phone_lm "$system")
    steps/recognize.sh --units "$task" "exp/$system" data/lang "$lm" data/test
    [ "$lm" != data/lm/lm.arpa ] ||
      steps/recognize.sh --units phones --variant bigram "exp/$system" data/lang data/bigram/lm.arpa data/test
  done
fi

if stage 5 "The papers' experiments, with --papers true" && $papers; then
  if [ "$task" = words ]; then
    steps/train_systems.sh data/train data/lang mono
    steps/compare_units.sh --thorough "$thorough" --keywords data/local/keywords.txt \
      --classes "$recipe/conf/word_classes.txt" "$recipe/conf/paper_demiphone.conf"
  else
    steps/msp_papers.sh
  fi
fi

if stage 6 "Report"; then
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh --title "AN4, $task"
fi
