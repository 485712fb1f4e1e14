# Sourced by .ci/wheel and .ci/platforms. Their downloads and builds go into $cache, and all else into $work.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cache=$(realpath -m "${SHORTLIST_OT_CACHE:-$work/cache}")
mkdir -p "$cache/build"
export SHORTLIST_OT_CACHE=$cache OPENBLAS_NUM_THREADS=1
unset PYTHONPATH PYTHONDONTWRITEBYTECODE SHORTLIST_OT_CHECKED SHORTLIST_OT_KERNEL

step() { printf '\n== %s (%d s)\n' "$1" "$SECONDS"; }
quietly() { "$@" >"$work/$BASHPID.log" 2>&1 || { cat "$work/$BASHPID.log"; return 1; }; }

# once FOLDER COMMAND...: makes a folder of the cache, unless the same command has already made it.
once() {
    local folder=$1
    shift
    [ "$(cat "$folder/.made" 2>/dev/null)" = "$*" ] && return
    rm -rf "$folder"
    quietly "$@"
    echo "$*" >"$folder/.made"
}

# The requirements in pyproject.toml: of "build", "run", or the extras that are named.
requirements() { python3 "$root/.ci/oldest.py" "$@" | sed 's/==/>=/'; }

# Unpacks an sdist into $work/source, whose builds then reuse the modules in the cache.
unpack() {
    mkdir "$work/source"
    tar -xf "$1" -C "$work/source" --strip-components 1
    rm -rf "$cache"/build/*/{lib,bdist}.*  # which might hold files that the sources have since lost
    ln -s "$cache/build" "$work/source/build"
}
