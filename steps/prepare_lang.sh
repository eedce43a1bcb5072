#!/usr/bin/env bash
# Make a lang dir for some training data. With no lexicon or rules, words are spelled by their letters.
# Usage: steps/prepare_lang.sh [options] <data> <lang>
# Example: steps/prepare_lang.sh --lexicon lexicon.txt data/train data/lang
lexicon=                   # a lexicon file or a Kaldi dict dir
rules=                     # spelling rules and constraints: a file, or japanese or spanish
phone_transcripts=false    # the transcripts are phone strings
first_pronunciations=false # keep only the first pronunciation of each word
g2p=false                  # learn from the lexicon to guess the words that it lacks
fold_case=false            # words that differ only in case are one word, even if both are listed
language=                  # a code like en or pt-BR; it decides case, and how numerals are read
letter_marks=auto          # the punctuation that stands for sounds, such as ': or none
strip_stress=false         # remove stress digits and marks from the lexicon's phones
lm=                        # an ARPA model whose words should be spelled
extra_text=                # more transcripts whose words should be spelled
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 2 "$@"
data=$1 lang=$2

begin_step "$lang" "$data/text" "$lexicon" "$rules" "$lm" "$extra_text"
run_here "$lang/log/prepare_lang.log" prepare-lang --lexicon="$lexicon" --rules="$rules" \
  --phone-transcripts="$phone_transcripts" --first-pronunciations="$first_pronunciations" \
  --fold-case="$fold_case" --language="$language" --letter-marks="$letter_marks" \
  --strip-stress="$strip_stress" --g2p="$g2p" --lm="$lm" --extra-text="$extra_text" "$data/text" "$lang"
end_step
