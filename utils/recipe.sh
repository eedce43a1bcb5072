# shellcheck shell=bash
# What every run.sh starts with, after its options: those that all recipes share, and `stage`.
set -euo pipefail
recipe=$(CDPATH='' cd "$(dirname "$0")" && pwd)
_common_options='stage=N # start at this stage, and redo it and the later ones
stop_stage=N # stop after this stage
nj=2 # jobs at once; results do not depend on it
work=DIR # where everything is written; by default the folder of this recipe
encoding=NAME # of text files that are not Unicode, such as cp1252'
stage='' stop_stage=${stop_stage:-99} nj=2 work=$recipe encoding=${PHONEMARK_ENCODING:-}
_given=("$@")
# shellcheck source=parse_options.sh
. "$recipe/utils/parse_options.sh"
[ $# -eq 0 ] || die "'$1' is not an option; see --help"
[[ ${stage:-0} =~ ^[0-9]+$ && $stop_stage =~ ^[0-9]+$ && $nj =~ ^[1-9][0-9]*$ ]] ||
  die "--stage, --stop-stage and --nj take whole numbers"

absolute() {
  case $1 in '' | /*) printf %s "$1" ;; *) printf %s "$PWD/$1" ;; esac
}

export RECOGNISERS="msp_mono msp_tri msp_net mono dph trl dptrl dph_tree tri sat net tdnn" # each after those it needs

# phone_lm SYSTEM: stable points keep to a bigram, the nearest n-gram to their papers' connectivity.
phone_lm() {
  case $1 in msp_mono | msp_tri) echo data/bigram/lm.arpa ;; *) echo data/lm/lm.arpa ;; esac
}

# choose_systems "WANTED" "ALLOWED": make `systems` an array of those wanted, in the allowed order.
choose_systems() {
  local name wanted=${1//,/ }
  for name in $wanted; do
    [[ " $2 " == *" $name "* ]] || die "--systems: '$name' is not one of $2"
  done
  systems=()
  for name in $2; do
    [[ " $wanted " != *" $name "* ]] || systems+=("$name")
  done
  [ ${#systems[@]} -gt 0 ] || die "--systems names none of $2"
}

# builds_both: whether the systems include the two that steps/combine.sh may join as tdnn_sat.
builds_both() { [[ " ${systems[*]} " == *" sat "*"tdnn "* ]]; }

# recognize_words LM [TEST]: put each of the systems to the test, and then sat and tdnn together.
recognize_words() {
  local system lend keeping=(--lattices "${lattices:-false}")
  for system in "${systems[@]}"; do
    if builds_both && [[ $system = sat || $system = tdnn ]]; then lend=true; else lend=false; fi
    steps/recognize_words.sh "${keeping[@]}" --lend $lend "exp/$system" data/lang "$@"
  done
  if builds_both; then steps/combine.sh "${keeping[@]}" data/lang exp/tdnn exp/tdnn_sat "${@:2}"; fi
}

# has_closed_vocabulary TEXT: whether it has under 1,000 different words, and under 3% of its words occur once.
has_closed_vocabulary() {
  [ -f "$1" ] && LC_ALL=C awk '{ for (n = 2; n <= NF; n++) { uses[$n]++; words++ } }
    END { for (word in uses) { kinds++; once += uses[word] == 1 }; exit !(kinds < 1000 && once < 0.03 * words) }' <"$1"
}

# announce_time DATA: say how long a run that trains tdnn on that data dir will take.
announce_time() {
  [[ " ${systems[*]} " != *" tdnn "* ]] ||
    estimate-run-time --print-args=false --effort="${effort:-normal}" --from="${from:-}" \
      --encoder="${encoder:-}" --nj="$nj" "$1"
}

# start_recipe VARIABLE...: move to the work dir. The variables hold paths, which become absolute first.
start_recipe() {
  local variable link
  for variable in "$@" work; do
    printf -v "$variable" %s "$(absolute "${!variable}")"
    [[ $variable == work || -z ${!variable} || -e ${!variable} ]] ||
      die "--${variable//_/-}: ${!variable} does not exist"
  done
  [[ ${stage:-0} =~ ^0+$ || -d $work/data ]] ||
    die "--stage $stage needs the earlier stages, which have not run in $work; leave --stage out, or check --work"
  if [ -d "${PHONEMARK_CORPORA:-}" ]; then PHONEMARK_CORPORA=$(cd "$PHONEMARK_CORPORA" && pwd); fi
  # shellcheck source=../path.sh
  . "$recipe/path.sh"
  # shellcheck source=../cmd.sh
  . "$recipe/cmd.sh"
  export LC_ALL=C PHONEMARK_NJ=$nj PHONEMARK_REDO=$stage PHONEMARK_ENCODING=$encoding PHONEMARK_START_DIR=$PWD
  mkdir -p "$work/log"
  cd "$work"

  _lock
  for link in steps utils local path.sh; do
    [ ! "$link" -ef "$PHONEMARK_ROOT/$link" ] || continue
    [ -L "$link" ] || [ ! -e "$link" ] || die "$work/$link is in the way; give another --work"
    ln -sfn "$PHONEMARK_ROOT/$link" "$link"
  done
  PHONEMARK_LIBRARY=$(python3 utils/fingerprint.py --library)
  export PHONEMARK_LIBRARY PHONEMARK_OLDER=$PWD/log/older_results.txt
  rm -f "$PHONEMARK_OLDER"
  trap '_end_stage; _list_older_results' EXIT
}

# record_command: for the button of `phonemark review`, which adds the work dir and runs all the stages again.
record_command() {
  printf '%s\0' "$PHONEMARK_START_DIR" bash "$recipe/$(basename "$0")" ${_given[@]+"${_given[@]}"} \
    --stage= --stop-stage=99 --work >.command.partial
  mv .command.partial .command
}

# The lock is held until the last process of a run has gone, so jobs that outlive a kill are waited for.
_lock() {
  exec 9>>.lock
  if ! python3 -S -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX | fcntl.LOCK_NB)' 2>/dev/null; then
    ! kill -0 "$(cat .lock)" 2>/dev/null || die "another run is using $work; wait for it, or give another --work"
    echo "Waiting for the jobs of an earlier run in $work" >&2
    python3 -S -c 'import fcntl; fcntl.flock(9, fcntl.LOCK_EX)'
  fi
  echo $$ >.lock
}

# if stage N "Title"; then ...; fi
stage() {
  _end_stage
  [ "$1" -ge "${stage:-0}" ] && [ "$1" -le "$stop_stage" ] || return 1
  printf '\n== Stage %s: %s\n' "$1" "$2"
  _running=$1$'\t'$2 _started=$SECONDS
  export PHONEMARK_STAGE=$1
}

# Each line of the file has a stage and a folder that a step of that stage kept.
_list_older_results() {
  [ -s "$PHONEMARK_OLDER" ] || return 0
  printf '\nThese results came from an older version of phonemark, and were kept:\n'
  cut -d ' ' -f 2- "$PHONEMARK_OLDER" | awk '!seen[$0]++ { print "  " $0 }'
  echo "To redo them, run the same command with --stage $(head -n 1 "$PHONEMARK_OLDER" | cut -d ' ' -f 1)"
}

# A stage that had nothing to redo keeps the time of the run that did the work.
_end_stage() {
  [ -n "${_running:-}" ] || return 0
  local times=log/stage_times.tsv
  [ -s $times ] || printf 'stage\ttitle\tseconds\n' >$times
  if ! grep -qF "$_running" $times || [ $((SECONDS - _started)) -gt 1 ]; then
    {
      head -n 1 $times
      { tail -n +2 $times | awk -F '\t' -v n="${_running%%$'\t'*}" '$1 != n' &&
        printf '%s\t%s\n' "$_running" $((SECONDS - _started)); } | sort -n
    } >$times.partial && mv $times.partial $times
  fi
  _running=
}
