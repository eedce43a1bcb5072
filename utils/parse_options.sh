# shellcheck shell=bash
# Source this after a script's options, which are lines like: some_name=default # help
# It reads --some-name VALUE and --some-name=VALUE from the front of "$@". Values are never evaluated.
# --help prints the script's opening comment, its options and its stages.

die() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

# expect_arguments MIN[-MAX] "$@"
expect_arguments() {
  [ $(($# - 1)) -ge "${1%-*}" ] && [ $(($# - 1)) -le "${1#*-}" ] && return
  die "wrong number of arguments. $(sed -n 's/^# \(Usage:\)/\1/p' "$0"); --help has an example"
}

_option_lines() {
  sed -n '/^\. /q; /^[a-z][a-z_0-9]*=/p' "$0"
  printf '%s\n' "${_common_options:-}"
}

_show_help() {
  sed -n '1d; /^# shellcheck/d; /^#/!q; s/^# \{0,1\}//p' "$0"
  printf '\nOptions:\n'
  _option_lines | awk 'NF {
    name = setting = help = $0
    sub(/=.*/, "", name); gsub(/_/, "-", name)
    sub(/^[^=]*=/, "", setting); sub(/ *# .*/, "", setting)
    if (!sub(/^[^#]*# /, "", help)) help = ""
    printf "  %-30s %s\n", "--" name " " (setting == "" ? "\"\"" : setting), help
  }'
  if grep -q '^if stage ' "$0"; then
    printf '\nStages:\n'
    sed -n 's/^if stage \([0-9]*\) "\([^"]*\)".*/  \1  \2/p' "$0"
  fi
}

_settings=("$(basename "$0")") # those that change results
while [ $# -gt 0 ]; do
  case $1 in
    --help | -h) _show_help && exit 0 ;;
    --) shift && break ;;
    --*=*) _flag=${1%%=*} _value=${1#*=} && shift ;;
    --*)
      _flag=$1 _value=${2-} _name=${1#--}
      _name=${_name//[^a-z_0-9]/_}
      if [[ ${!_name-} =~ ^(true|false)$ && ! $_value =~ ^(true|false)$ ]] 2>/dev/null; then
        _value=true && shift
      else
        [ $# -ge 2 ] || die "$1 needs a value; see --help"
        shift 2
      fi
      ;;
    *) break ;;
  esac
  _name=${_flag#--}
  _name=${_name//[^a-z_0-9]/_}
  [[ $'\n'$(_option_lines) == *$'\n'"$_name="* ]] || die "unknown option $_flag; see --help"
  if [[ ${!_name-} =~ ^(true|false)$ && ! $_value =~ ^(true|false)$ ]]; then
    die "$_flag needs true or false, not '$_value'"
  fi
  printf -v "$_name" %s "$_value"
  case $_name in nj | cmd) ;; *) _settings+=("$_name" "$_value") ;; esac
done
