#!/bin/sh
# Installs the programs that the tests drive, Chromium, nginx and XPPAUT, if they are missing.
# With no argument it installs the system's packages. Given a Python that has Playwright, it makes sure of a browser.
set -eu
PATH="$PATH:/usr/sbin"

has() { command -v "$1" >/dev/null; }
has_browser() { has chromium-headless-shell || has chromium || has chromium-browser || has google-chrome; }

system_install() {
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    if has apt-get; then
        [ "${updated-}" ] || $as_root apt-get update -qq
        updated=yes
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

if [ $# -gt 0 ]; then
    has_browser || "$1" -m playwright install --with-deps chromium || system_install chromium
    exit
fi
# Debian packages Chromium itself. Elsewhere, Playwright's build is the surer one.
if ! has_browser && grep -qs '^ID=debian' /etc/os-release; then
    system_install chromium-headless-shell fonts-dejavu-core || echo "Playwright's Chromium will be used instead." >&2
fi
has nginx || system_install nginx
# Only Debian and its kin package XPPAUT. Elsewhere its one test is skipped.
has xppaut || ! has apt-get || system_install xppaut
