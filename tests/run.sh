#!/usr/bin/env bash
# Run the tests. Those on real speech are skipped unless PHONEMARK_CORPORA names a folder of corpora.
# Usage: tests/run.sh [pytest options]
# Example: tests/run.sh tests/search -k brute
set -euo pipefail
[ "${1:-}" != --help ] || exec sed -n '2,4s/^# //p' "$0"
if [ -d "${PHONEMARK_CORPORA:-}" ]; then PHONEMARK_CORPORA=$(cd "$PHONEMARK_CORPORA" && pwd); fi
cd "$(dirname "$0")/.."
# shellcheck source=../path.sh
. ./path.sh
if ! cmp -s tests/requirements.txt .venv/test-requirements.txt; then
  echo "Installing the test tools, once" >&2
  python -m pip install --quiet --disable-pip-version-check --prefer-binary \
    -r requirements.txt -r tests/requirements.txt
  cp tests/requirements.txt .venv/test-requirements.txt
fi
exec python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder "$@"
