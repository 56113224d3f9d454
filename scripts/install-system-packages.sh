#!/bin/sh
# Installs the given Debian packages where they are missing. Without root it only names them.
set -eu
command -v apt-get >/dev/null || exit 0

missing=
for package in "$@"; do
    dpkg-query -W -f '${Status}' $package 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0
if [ "$(id -u)" != 0 ]; then
    echo "What needs these packages is skipped. To get them: sudo apt-get install$missing"
    exit 0
fi
echo "Installing$missing"
apt-get -qq update
DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends $missing >/dev/null
