#!/usr/bin/env bash
# Estimate a recogniser's two language models: <dir>/lm.arpa, which has not seen the development text and
# serves to choose weights, and <dir>/final.arpa, which has. Both can write words that no text has.
# Usage: steps/make_word_lm.sh [options] <data> <lang> <dir>
# Example: steps/make_word_lm.sh --lm-text books/ data/train data/lang data/lm
dev=data/dev       # development data dir
lm_text=           # more text: a plain file, or a folder of them
order=3            # the longest n-gram of words; a model of small pieces gets longer ones
pieces=auto        # of words: auto, beside (whole words), alone or none
max_ngrams=4000000 # a larger model is pruned
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"

# Where the tokens are symbols such as phones, or single letters, there are no longer words to build.
if grep -qE '^(text symbols|unspaced letters)$' "$2/settings.txt"; then pieces=none; fi
steps/make_lm.sh --dev "$dev" --lm-text "$lm_text" --order "$order" --pieces "$pieces" --max-ngrams "$max_ngrams" \
  --widen true --final true "$@"
