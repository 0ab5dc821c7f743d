#!/bin/sh
# Finds the programs that the tests run, and installs those that are missing: from conda-forge into .tools, or from
# the system's packages. The tests fail, and are not skipped, if one of them is absent.
set -eu
cd "$(dirname "$0")/.."
tools="$PWD/.tools"
PATH="$PATH:$tools/bin"

has() {
    for candidate in "$@"; do
        command -v "$candidate" >/dev/null 2>&1 && return 0
    done
    return 1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else has sudo && sudo "$@"; fi
}

# from_conda PROGRAM PACKAGE
from_conda() {
    for conda in micromamba mamba conda; do
        has "$conda" || continue
        echo "Installing $1 from conda-forge into .tools/bin."
        prefix="$tools/conda/$1"
        rm -rf "$prefix"
        "$conda" create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "$2" || continue
        mkdir -p "$tools/bin"
        ln -sf "$prefix/bin/$1" "$tools/bin/$1"
        has "$1" && return 0
    done
    return 1
}

# from_system PROGRAM DEBIAN_PACKAGE FEDORA_PACKAGE HOMEBREW_PACKAGE, with - where there is none
from_system() {
    if has apt-get && [ "$2" != - ]; then
        echo "Installing $1 from the system's packages, with apt-get."
        as_root apt-get update -qq &&
            as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$2" >/dev/null
    elif has dnf && [ "$3" != - ]; then
        echo "Installing $1 from the system's packages, with dnf."
        as_root dnf install -y -q "$3"
    elif has brew && [ "$4" != - ]; then
        echo "Installing $1 from the system's packages, with Homebrew."
        brew install "$4"
    else
        return 1
    fi
}

missing=""
has redis-server || from_conda redis-server redis-server || from_system redis-server redis-server redis redis ||
    missing="$missing redis-server"
# The compose file's health check runs Redis's client, which comes in the same package.
has redis-cli || from_conda redis-cli redis-server || from_system redis-cli redis-tools redis redis ||
    missing="$missing redis-cli"
# Debian keeps the server's programs off PATH, and the tests find them there too.
has postgres /usr/lib/postgresql/*/bin/postgres || from_conda postgres postgresql ||
    from_system postgres postgresql postgresql-server postgresql || missing="$missing postgres"
has weed || from_conda weed seaweedfs || from_system weed - - seaweedfs ||
    missing="$missing weed"
has docker-compose || from_conda docker-compose docker-compose ||
    from_system docker-compose docker-compose docker-compose docker-compose ||
    missing="$missing docker-compose"
has chromium chromium-browser google-chrome || from_system chromium chromium chromium - ||
    missing="$missing chromium"
has pdftotext || from_conda pdftotext poppler || from_system pdftotext poppler-utils poppler-utils poppler ||
    missing="$missing pdftotext"
# axe checks the pages' accessibility, and vast-client reads the VAST as a player would.
has npm || { from_conda node nodejs && ln -sf "$tools/conda/node/bin/npm" "$tools/bin/npm"; } ||
    from_system npm npm npm node || missing="$missing npm"
for package in axe-core @dailymotion/vast-client; do
    [ -d "$tools/node/node_modules/$package" ] || npm install --silent --prefix "$tools/node" "$package" ||
        missing="$missing $package"
done

if [ -n "$missing" ]; then
    echo "Could not install:$missing. Put them on PATH, or install micromamba and run this again." >&2
    echo "Until then, the tests that need them fail and say so." >&2
fi
