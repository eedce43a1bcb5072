#!/usr/bin/env bash
# Estimate an n-gram or an X-gram from transcripts and perhaps more text, and write <dir>/lm.arpa.
# Usage: steps/make_lm.sh [options] <data> <lang> <dir>
# Example: steps/make_lm.sh --units phones --order 2 data/train data/lang exp/phone_bigram
units=words          # or phones
order=3              # the longest n-gram
smoothing=kneser-ney # or witten-bell
min_count=1          # X-gram: keep a history only if seen this often
min_divergence=0     # X-gram: keep a history only this far from its back-off, in nats
classes=             # a file of lines 'CLASS word word ...'
pieces=none          # of words, so that any can be written: auto, beside (whole words) or alone
widen=false          # give every word of the lexicon some probability
dev=                 # development data dir, on which to choose the weight and log the perplexity
lm_text=             # more text: a plain file, a folder of them, or prepare_lm_text.sh's text.npz
transcript_weight=0  # the transcripts' share beside --lm-text; 0 chooses it
max_words=0          # add --lm-text's commonest words only up to this many in all; 0 adds all
prune_threshold=0    # drop n-grams that lower the perplexity by a smaller share, as 1e-7
max_ngrams=0         # prune to this many n-grams at most; 0 sets no limit
final=false          # also write final.arpa, which has learned --dev's text too
unpruned=false       # also write lm.unpruned.arpa, and final.unpruned.arpa with --final
. "$(dirname "$0")/../utils/step.sh"
expect_arguments 3 "$@"
data=$1 lang=$2 dir=$3

if [ -n "$lm_text" ] && [[ $lm_text != *.npz ]]; then
  "$(dirname "$0")/prepare_lm_text.sh" "$lm_text" "$lang" "$dir/lm_text"
  lm_text=$dir/lm_text/text.npz
fi

begin_step "$dir" "$data/text" "$lang" "${dev:+$dev/text}" "$lm_text"
rm -f "$dir"/{final,lm.unpruned,final.unpruned}.arpa
more=(--lm-text="$lm_text" --transcript-weight="$transcript_weight" --max-words="$max_words")
if $final; then more+=(--final-out="$dir/final.arpa"); fi
if $unpruned; then more+=(--unpruned-out="$dir/lm.unpruned.arpa"); fi
if $final && $unpruned; then more+=(--final-unpruned-out="$dir/final.unpruned.arpa"); fi
run_here "$dir/log/make_lm.log" est-ngram --lang="$lang" --units="$units" --order="$order" \
  --smoothing="$smoothing" --min-count="$min_count" --min-divergence="$min_divergence" --classes="$classes" \
  --prune-threshold="$prune_threshold" --max-ngrams="$max_ngrams" "${more[@]}" \
  --pieces="$pieces" --widen="$widen" --dev-text="${dev:+$dev/text}" "$data/text" "$dir/lm.arpa"
end_step
