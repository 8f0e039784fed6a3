#!/bin/sh
# Installs the programs that the tests drive, Chromium, nginx and XPPAUT, if they are missing. $1 is the Python to use.
set -eu
PATH="$PATH:/usr/sbin"

has() { command -v "$1" >/dev/null; }

system_install() {
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    if has apt-get; then
        $as_root apt-get update -qq
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    elif has dnf; then
        $as_root dnf install -y -q "$@"
    elif has brew; then
        brew install "$@"
    else
        echo "Install $* with your system's package manager, then run the tests again." >&2
        return 1
    fi
}

if ! has chromium && ! has chromium-browser && ! has google-chrome; then
    # Debian packages Chromium itself. Elsewhere, Playwright's build is the surer one.
    if grep -qs '^ID=debian' /etc/os-release; then
        system_install chromium fonts-dejavu-core || "$1" -m playwright install chromium
    else
        "$1" -m playwright install --with-deps chromium || system_install chromium
    fi
fi
has nginx || system_install nginx
# Only Debian and its kin package XPPAUT. Elsewhere its one test is skipped.
has xppaut || ! has apt-get || system_install xppaut
