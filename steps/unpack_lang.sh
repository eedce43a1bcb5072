#!/usr/bin/env bash
# Make a lang dir for some data from the lexicon of a trained model.
# Usage: steps/unpack_lang.sh [options] <model> <data> <lang>
# Example: steps/unpack_lang.sh my.phonemark data/train data/lang
language= # a code like en or pt-BR; by default the model's
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
model=$1 data=$2 lang=$3

[ ! -f "$lang/.done.prepare_lang" ] || rm "$lang"/.done.* # that step has written here since
begin_step "$lang" "$model" "$model/exp/best" "$data/text"
run_here "$lang/log/unpack_lang.log" unpack-model --lang-out="$lang" --text="$data/text" --language="$language" "$model"
end_step
