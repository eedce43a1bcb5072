#!/usr/bin/env bash
# Make .venv with the pinned packages. It needs neither root nor a compiler. path.sh calls it.
# Usage: utils/make_venv.sh
# Example: PYTHON=python3.12 utils/make_venv.sh
set -euo pipefail
root=$(cd -P "$(dirname "$0")" && cd .. && pwd)
[ $# -eq 0 ] || exec sed -n '2,4s/^# //p' "$0"

newest=14
case $(uname -sm) in
  "Darwin x86_64") newest=13 ;; # numba has no later wheels for Intel Macs
  MINGW* | MSYS* | CYGWIN*) echo "On Windows, phonemark needs WSL; see docs/installing.md" >&2 && exit 1 ;;
esac
is_supported="import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, $newest))"
for python in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 ""; do
  [ -n "$python" ] || { echo "phonemark needs Python 3.11 to 3.$newest; set PYTHON to one" >&2 && exit 1; }
  if "$python" -c "$is_supported" 2>/dev/null; then break; fi
done

exec 8>>"$root/.venv.lock" # two first runs at once take turns
"$python" -c 'import fcntl; fcntl.flock(8, fcntl.LOCK_EX)'
if cmp -s "$root/requirements.txt" "$root/.venv/requirements.txt"; then exit 0; fi

echo "Setting up $root/.venv, which takes a minute, once" >&2
"$python" -m venv "$root/.venv" ||
  { echo "Could not make a virtual environment; on Debian or Ubuntu install python3-venv" >&2 && exit 1; }
venv_python=$root/.venv/bin/python
"$venv_python" -m pip install --quiet --disable-pip-version-check --prefer-binary -r "$root/requirements.txt" \
  >"$root/.venv/install.log" 2>&1 || { tail "$root/.venv/install.log" >&2 && exit 1; }
packages=$("$venv_python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
echo ../../../.. >"$packages/phonemark.pth" # this checkout, wherever it is moved
cp "$root/requirements.txt" "$root/.venv/requirements.txt"
