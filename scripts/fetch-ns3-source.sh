#!/bin/sh
# Unpacks Debian's ns-3 source package into the user's cache and prints the tree's path.
# It uses package lists of its own, so it needs no root and changes nothing on the system.
set -eu
. "$(dirname "$0")/environment.sh"
tree=$FAIRAQM_CACHE/ns3-debian-source

if [ ! -d "$tree" ]; then
    mkdir -p "$FAIRAQM_CACHE"
    work=$(mktemp -d "$FAIRAQM_CACHE/download.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    mkdir -p lists/partial cache sources
    if [ -f /etc/apt/sources.list.d/debian.sources ]; then
        sed 's/^Types:.*/Types: deb-src/' /etc/apt/sources.list.d/debian.sources >sources/debian.sources
    else
        sed -n 's/^deb /deb-src /p' /etc/apt/sources.list >sources/debian.list
    fi
    set -- -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$work/sources" \
        -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work/cache" -o APT::Sandbox::User="$(id -un)"
    apt-get "$@" update >&2
    apt-get "$@" source --download-only ns3 >&2
    mkdir unpacked
    tar -xf ns3_*.orig.tar.* -C unpacked
    mv -T "$(dirname "$(find unpacked -maxdepth 3 -name test.py)")" "$tree"
fi
echo "$tree"
