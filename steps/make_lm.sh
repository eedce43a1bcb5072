#!/usr/bin/env bash
# Estimate an n-gram or an X-gram from transcripts, and write <dir>/lm.arpa.
# Usage: steps/make_lm.sh [options] <data> <lang> <dir>
# Example: steps/make_lm.sh --units phones --order 2 data/train data/lang exp/phone_bigram
units=words          # or phones
order=3              # the longest n-gram
smoothing=kneser-ney # or witten-bell
min_count=1          # X-gram: keep a history only if seen this often
min_divergence=0     # X-gram: keep a history only this far from its back-off, in nats
classes=             # a file of lines 'CLASS word word ...'
widen=false          # give every word of the lexicon some probability
dev=                 # development data dir, on which to log the perplexity
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

begin_step "$dir" "$data/text" "$lang" "${dev:+$dev/text}"
run_here "$dir/log/make_lm.log" est-ngram --lang="$lang" --units="$units" --order="$order" \
  --smoothing="$smoothing" --min-count="$min_count" --min-divergence="$min_divergence" --classes="$classes" \
  --widen="$widen" --dev-text="${dev:+$dev/text}" "$data/text" "$dir/lm.arpa"
end_step
