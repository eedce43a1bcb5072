# shellcheck shell=bash
# Source this to put the tools on PATH. The first time, it makes .venv with the pinned packages.

PHONEMARK_ROOT=$(dirname "${BASH_SOURCE[0]:-$0}")
PHONEMARK_ROOT=$(CDPATH='' cd -P "$PHONEMARK_ROOT/utils" && cd .. && pwd) # a recipe's utils is a link
export PHONEMARK_ROOT PYTHONUTF8=1

# shellcheck disable=SC1091
if [ -f "$PHONEMARK_ROOT/installed.sh" ]; then # left by `phonemark new`
  . "$PHONEMARK_ROOT/installed.sh"
else
  cmp -s "$PHONEMARK_ROOT/requirements.txt" "$PHONEMARK_ROOT/.venv/requirements.txt" ||
    "$PHONEMARK_ROOT/utils/make_venv.sh" || return 1
  case $PATH in
    "$PHONEMARK_ROOT/bin:"*) ;;
    *) export PATH="$PHONEMARK_ROOT/bin:$PHONEMARK_ROOT/.venv/bin:$PATH" ;;
  esac
fi
