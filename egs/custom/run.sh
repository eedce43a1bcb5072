#!/usr/bin/env bash
# Build a recogniser or an aligner from your own data. See docs/data.md.
# Systems: msp_mono msp_tri msp_net mono dph trl dptrl dph_tree tri sat net tdnn; plsl for isolated; aligner for align.
# Usage: egs/custom/run.sh --task TASK --train DATA_DIR [--test DATA_DIR] [options]
# Example: egs/custom/run.sh --task words --train my/train --test my/test --lexicon my/lexicon.txt --work my/work
task=words              # phones, words, isolated or align
train=                  # data dir with wav.scp and text
test=                   # data dir with wav.scp; with text it is scored too
systems=                # built with what they need; by default the best chain for the task
lexicon=                # a lexicon or a Kaldi dict dir; without it words are spelled by their letters
g2p=true                # learn from the lexicon to guess the words that it lacks
rules=                  # spelling rules in place of a lexicon: a file, or japanese or spanish
phone_transcripts=false # the transcripts are strings of phones
fold_case=false         # words that differ only in case are one word, even if both are listed
language=               # a code like en or pt-BR; it decides case, and how numerals are read
letter_marks=auto       # the punctuation that stands for sounds, such as ': or none
strip_stress=false      # remove stress digits and marks from the lexicon's phones
lm=                     # ARPA model of words, or of phones for that task; by default one is estimated
lm_text=                # a file or folder of plain text, from which the estimated model learns too
pieces=auto             # of words, so that any word can be written: auto, beside, alone or none
lm_order=               # of the estimated model; by default 3 for words, 4 for phones, 2 for stable points
cut_over=90             # seconds; words and phones: longer training utterances are cut, and 0 cuts none
feats_config=           # options of compute-feats; by default conf/feats.conf
lattices=false          # keep the test data's lattices, and give its words confidences
elan=false              # align: write ELAN files too
boundaries=             # align: CTM file or folder of TextGrids whose phone boundaries seed training
reference=              # align: the same forms, to score against; never used in training
from=                   # a trained model to start from: a tdnn for a recogniser, or an aligner
encoder=                # a Whisper or an ONNX model, for the features of tdnn or plsl; see docs/encoders.md
effort=normal           # how much the network tdnn may cost: quick, normal or thorough
. "$(dirname "$0")/utils/recipe.sh"

[ -n "$train" ] || die "--train DATA_DIR is needed; see --help"
case $task in
  words) allowed=$RECOGNISERS best="sat tdnn" dev_words=2000 ;;
  phones) allowed=$RECOGNISERS best="sat net" dev_words=0 ;;
  isolated) allowed=plsl best=plsl ;;
  align) allowed="$RECOGNISERS aligner" best=aligner ;;
  *) die "--task must be phones, words, isolated or align, not '$task'" ;;
esac
# net wins on a small, closed vocabulary, and needs no audio. The options of tdnn ask for that one.
if has_closed_vocabulary "$train/text"; then best=${best/tdnn/net}; fi
[[ -z $from$encoder && $effort == normal ]] || best=${best/net/tdnn}
[ -f "$train/wav.scp" ] || best=${best/tdnn/net}
choose_systems "${systems:-$best}" "$allowed"
[ -z "$lm_text" ] || [[ -z $lm && $task =~ ^(words|phones)$ ]] ||
  die "--lm-text is for the tasks words and phones, and does not go with --lm; mix-arpa joins two models"
[[ -z $from || $task == align || " ${systems[*]} " == *" tdnn "* ]] || die "--from is for the system tdnn, or --task align"
[[ -z $encoder || " ${systems[*]} " =~ \ (tdnn|plsl)\  ]] || die "--encoder is for the systems tdnn and plsl, which need audio"
[[ $effort =~ ^(quick|normal|thorough)$ ]] || die "--effort must be quick, normal or thorough, not '$effort'"
[[ $pieces =~ ^(auto|beside|alone|none)$ ]] || die "--pieces must be auto, beside, alone or none, not '$pieces'"
[[ $task != align || -z $from || ${systems[*]} == aligner ]] || die "--task align with --from adapts that model; leave --systems out"
[ ! -f "$rules" ] || rules=$(absolute "$rules")
start_recipe train test lexicon lm lm_text feats_config boundaries reference from encoder
record_command

# Recognisers hold some training data out to choose their weights on.
case $task in
  words | phones) whole=data/train_all dev=data/dev pool=true ;;
  *) whole=data/train dev='' pool=false ;;
esac
tested=${test:+data/test}
spelling=(--lexicon "$lexicon" --rules "$rules" --phone-transcripts "$phone_transcripts" --fold-case "$fold_case"
  --language "$language" --letter-marks "$letter_marks" --strip-stress "$strip_stress" --g2p "$g2p")

edited=data/edited # the data dirs with the edits of `phonemark review`, if there are any
edits_of() { [ ! -s "$edited/$1/edits.jsonl" ] || echo "$edited/$1/edits.jsonl"; }

if stage 0 "Import the data"; then
  [ -z "$encoder" ] || describe-encoder --print-args=false "$encoder" # so that a fault shows at once
  rm -rf $edited
  if compgen -G 'edits/*/*.json' >/dev/null; then
    take-edits --print-args=false --test="$test" edits "$train" $edited
    train=$PWD/$edited/train test=${test:+$PWD/$edited/test}
  fi
  case $task in
    words | phones) steps/import_and_cut.sh --cut-over "$cut_over" "$train" $whole "${spelling[@]}" ;;
    *) steps/import_data.sh --needs-text true --pool-short $pool "$train" $whole ;;
  esac
  [ -z "$test" ] || steps/import_data.sh --like $whole --pool-short $pool "$test" data/test
  announce_time $whole
fi

if stage 1 "Features"; then
  if [ "$task" != isolated ] && [ "${systems[*]}" != aligner ]; then # those two make their own
    config=${feats_config:-$recipe/conf/feats.conf}
    if [ -n "$dev" ] && [ -z "$feats_config" ]; then
      steps/choose_feats.sh $whole "$config" data/feats
      config=data/feats/feats.conf
    fi
    for data in $whole $tested; do
      steps/make_feats.sh --feats-config "$config" "$data"
    done
  fi
  [ -z "$dev" ] || steps/cut_dev.sh --words "$dev_words" $whole data/train $dev
fi

if stage 2 "Lexicon and language model"; then
  texts=data/train
  if [ -s $whole/left_out_text ]; then # what cutting left out is still text of the language
    texts=data/train_text spelling+=(--extra-text "$whole/left_out_text")
    mkdir -p $texts && cat data/train/text $whole/left_out_text >$texts/text
  fi
  case $task in
    words) steps/prepare_lang.sh "${spelling[@]}" --lm "$lm" $whole data/lang ;;
    phones) steps/prepare_lang.sh "${spelling[@]}" --first-pronunciations true $whole data/lang ;;
    align)
      if [ -n "$from" ] && [ -z "$lexicon$rules" ] && ! $phone_transcripts; then
        steps/unpack_lang.sh --language "$language" "$from" $whole data/lang
      else
        steps/prepare_lang.sh "${spelling[@]}" --extra-text "${tested:+$tested/text}" $whole data/lang
      fi
      ;;
  esac
  modelling=(--dev "$dev" --lm-text "$lm_text")
  if [ "$task" = words ] && [ -z "$lm" ]; then
    steps/make_word_lm.sh "${modelling[@]}" --order "${lm_order:-3}" --pieces "$pieces" $texts data/lang data/lm
  elif [ "$task" = phones ] && [ -z "$lm" ]; then
    steps/make_lm.sh "${modelling[@]}" --units phones --order "${lm_order:-4}" $texts data/lang data/lm
    steps/make_lm.sh --units phones --order "${lm_order:-2}" data/train data/lang data/bigram
  fi
fi

if stage 3 "Train"; then
  if [ "$task" = isolated ]; then
    steps/train_plsl.sh --feats-config "$feats_config" --encoder "$encoder" data/train exp/plsl
  elif [ "$task" = align ] && [ -n "$from" ]; then
    steps/adapt_aligner.sh --boundaries "$boundaries" --edits "$(edits_of train)" "$from" data/train data/lang exp/aligner
  else
    steps/train_systems.sh --task "$task" --dev "$dev" --all "${dev:+$whole}" --boundaries "$boundaries" \
      --effort "$effort" --from "$from" --encoder "$encoder" --edits "$(edits_of train)" \
      data/train data/lang "${systems[@]}"
  fi
fi

if stage 4 "Recognise or align"; then
  if [ "$task" = words ]; then recognize_words "${lm:-data/lm}" ${tested:+"$tested"}; fi
  for system in "${systems[@]}"; do
    case $task in
      phones)
        steps/recognize.sh --units phones --lattices "$lattices" "exp/$system" data/lang \
          "${lm:-$(phone_lm "$system")}" ${tested:+"$tested"}
        ;;
      isolated) [ -z "$test" ] || steps/decode_plsl.sh exp/plsl data/test exp/plsl/decode_test_words ;;
      align)
        for set in train ${test:+test}; do
          steps/align.sh --reference "$reference" --elan "$elan" --edits "$(edits_of "$set")" \
            "data/$set" data/lang "exp/$system" "exp/$system/ali_$set"
        done
        ;;
    esac
  done
fi

if stage 5 "Report"; then
  if [ "$task" = words ] && builds_both; then systems+=(tdnn_sat); fi
  steps/choose_best.sh "${systems[@]}"
  steps/report.sh
fi
