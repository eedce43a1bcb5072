# shellcheck shell=bash
# What every script in steps/ starts with, after its options: strict mode, the tools, --nj and --cmd.
set -euo pipefail
export LC_ALL=C
_utils=$(dirname "${BASH_SOURCE[0]}")
_common_options='nj=2 # jobs at once; results do not depend on it
cmd=utils/run.py # the launcher of jobs; see cmd.sh'
nj=${PHONEMARK_NJ:-2}
cmd=${train_cmd:-utils/run.py}
# shellcheck source=parse_options.sh
. "$_utils/parse_options.sh"
# shellcheck source=../path.sh
. "$_utils/../path.sh"
case $cmd in utils/*) [ -d utils ] || cmd="$(printf %q "$PHONEMARK_ROOT")/$cmd" ;; esac
export PHONEMARK_NJ=$nj train_cmd=$cmd # for the steps that this one calls
_settings+=("$@")
export PHONEMARK_CONF=$PHONEMARK_ROOT/conf # the settings that steps share; it is here after `phonemark new`
[ -d "$PHONEMARK_CONF" ] || PHONEMARK_CONF=$PHONEMARK_ROOT/egs/custom/conf

# begin_step OUT_DIR INPUT...
# Ends the script if OUT_DIR was made from the same inputs and options. An input is a file, or a folder's
# own files. One that is empty or absent is passed over, and a file named by an option counts unasked.
begin_step() {
  _stamp=$1/.done.$(basename "$0" .sh)
  _fingerprint=$(python3 "$PHONEMARK_ROOT/utils/fingerprint.py" "$0" "${@:2}" -- "${_settings[@]}")
  _made_by=$1/.library.$(basename "$0" .sh)
  export PHONEMARK_LIBRARY=${PHONEMARK_LIBRARY:-$(python3 "$PHONEMARK_ROOT/utils/fingerprint.py" --library)}
  if [ -z "${PHONEMARK_REDO:-}" ] && _is_done "$1"; then
    _say_it_is_kept "$1"
    exit 0
  fi
  echo "$(basename "$0"): making $1"
  mkdir -p "$1/log"
  rm -f "$_stamp" "$1"/.*.partial
}

# The stamp lists the files too, so that deleting one redoes the step.
end_step() {
  echo "$PHONEMARK_LIBRARY" >"$_made_by"
  { echo "$_fingerprint" && (cd "$(dirname "$_stamp")" && find . -maxdepth 1 -type f ! -name '.*'); } >"$_stamp.partial"
  mv "$_stamp.partial" "$_stamp"
}

# An upgrade redoes nothing unasked, as that may take hours. A recipe gathers these notices for its end.
_say_it_is_kept() {
  if [ "$(cat "$_made_by" 2>/dev/null)" = "$PHONEMARK_LIBRARY" ]; then
    echo "$(basename "$0"): $1 is up to date"
  elif [ -n "${PHONEMARK_OLDER:-}" ]; then
    echo "$(basename "$0"): $1 is kept, but an older version of phonemark made it"
    echo "$PHONEMARK_STAGE $1" >>"$PHONEMARK_OLDER"
  else
    echo "$(basename "$0"): $1 is kept, but an older version of phonemark made it; delete $_stamp to redo it"
  fi
}

_is_done() {
  [ -f "$_stamp" ] || return 1
  local line
  {
    read -r line && [ "$line" = "$_fingerprint" ] || return 1
    while read -r line; do [ -e "$1/$line" ] || return 1; done
  } <"$_stamp"
}

# trained_model DIR: the model that has not heard the development data, as final.mdl may have.
trained_model() { if [ -f "$1/trained.mdl" ]; then echo "$1/trained.mdl"; else echo "$1/final.mdl"; fi; }

# tuning_model DIR: the one that weights are chosen on. regrown.mdl is made as final.mdl is, and wants the same.
tuning_model() { if [ -f "$1/regrown.mdl" ]; then echo "$1/regrown.mdl"; else trained_model "$1"; fi; }

# publish_model DIR: trained.mdl serves as final.mdl until steps/refit.sh makes a better one.
publish_model() {
  rm -f "$1/.done.refit" "$1/regrown.mdl"
  cp "$1/trained.mdl" "$1/.final.partial"
  mv "$1/.final.partial" "$1/final.mdl"
}

# data_for MODEL DATA: the data dir with the features that the model reads. Most read those in DATA itself.
# A system that keeps a feats.conf has its own, which are made beside it.
data_for() {
  local system
  system=$(dirname "$1")
  if [ -f "$system/feats.conf" ] && ! cmp -s {"$system/feats","$2"}/feats.scp.options; then
    "$PHONEMARK_ROOT/steps/make_feats.sh" --feats-config "$system/feats.conf" \
      --normalize-config "$system/normalize.conf" "$2" "$system/feats_$(basename "$2")" >&2 || return
    set -- "$1" "$system/feats_$(basename "$2")"
  fi
  printf %s "$2"
}

# run_jobs [JOB=1:N] LOG COMMAND...: through the launcher.
run_jobs() { eval "$cmd" '"$@"'; }

# run_here LOG COMMAND...: on this machine, with a log.
run_here() { "$PHONEMARK_ROOT/utils/run.py" "$@"; }

# run_on_corpus DATA LOG TOOL ARGUMENT...: a tool that makes passes over a corpus and launches its own jobs.
run_on_corpus() {
  run_here "$2" "$3" --utt2spk="ark:$1/utt2spk" --nj="$nj" --cmd="$cmd" --job-dir="$(dirname "$2")" "${@:4}"
}
