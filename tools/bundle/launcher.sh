#!/bin/sh
# Starts Denali on the Deno beside it. Nothing is downloaded, and nothing here has to be writable.
set -eu
self=$(readlink -f "$0")
root=${self%/bin/*}
deno=$root/libexec/deno
# npm installs Deno as a package of its own.
[ -e "$deno" ] || deno=$(node "$root/libexec/find_deno.cjs")
cache=${CACHE_DIRECTORY:-${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/denali}
export DENO_DIR="$cache/code-@BUILD@" DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1
# Or Deno would read, at each start, every file that some config could import.
export DENO_UNSTABLE_LAZY_DYNAMIC_IMPORTS=1

# Takes flags of `deno run`, one to a line, and then Denali's arguments.
start() {
  flags=$1
  shift
  set -f
  IFS='
'
  # shellcheck disable=SC2086
  exec "$deno" run --quiet --no-prompt --no-remote --no-npm --no-lock --no-config \
    --import-map "$root/lib/imports.json" $flags "$root/lib/js/main.js" "$@"
}

# More than a config may have. What is no plain file is left for Denali to refuse: it may never end.
start_of() {
  [ ! -f "$1" ] || dd if="$1" bs=1024k count=2
}

[ "${1:-}" = run ] || start --allow-all "$@"

config='' previous=''
for word; do
  case $word in
    -h | --help | --permissions) start --allow-all "$@" ;;
    --config=*) config=${word#*=} ;;
  esac
  [ "$previous" != --config ] || config=$word
  previous=$word
done

# The station runs with only the permissions that its config needs. To find them takes a start of its own, so the
# answer is kept, out of the station's reach, for as long as all that it depends on stays the same.
question="$DENO_DIR $root $PWD $* ${STATE_DIRECTORY:-} ${HOME:-} ${NOTIFY_SOCKET:+supervised} ${SSL_CERT_FILE:-}"
config=$(readlink -f "$config" 2>/dev/null) || true
overlay=${config%/*}/user-config/${config##*/}
question=$({ echo "$question ${DENO_CERT:-} $config" && start_of "$config" && start_of "$overlay"; } 2>/dev/null | sha256sum)
kept=$(cat "$cache/permissions" 2>/dev/null) || kept=''
case $kept in
  "$question"*"$question") permissions=${kept#"$question"} permissions=${permissions%"$question"} ;;
  *)
    # What earlier releases have cached would otherwise pile up.
    for code in "$cache"/code-*; do [ "$code" = "$DENO_DIR" ] || rm -rf "$code" 2>/dev/null || true; done
    permissions=$(start --allow-all "$@" --permissions)
    { printf '%s\n' "$question" "$permissions" "$question" >"$cache/permissions"; } 2>/dev/null || true
    ;;
esac
# A station waits for months, and computes little: memory is worth more than speed.
export MALLOC_ARENA_MAX="${MALLOC_ARENA_MAX:-1}"
v8=--optimize-for-size,--max-semi-space-size=1,--no-short-builtin-calls
# JavaScript is only interpreted. WebAssembly is still compiled.
v8=$v8,--max-opt=0,--invocation-count-for-feedback-allocation=100
# Most of the start's garbage is collected once it is over, and not while it is made.
v8=$v8,--initial-old-space-size=32,--gc-memory-reducer-start-delay-ms=5000
# Later, a full collection begins after 2 MB of garbage, and not 10.
v8=$v8,--incremental-marking-soft-trigger=20
# Deno would keep the cache of compiled code mapped for good: 2.5 MB, to save less than a tenth of a second.
start "$permissions
--no-code-cache
--v8-flags=$v8" "$@"
