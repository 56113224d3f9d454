#!/bin/sh
# Unpacks the pinned ns-3 wheel (headers and libraries) into the user's cache.
set -eu
. "$(dirname "$0")/environment.sh"
SHA256=2a98479a4a3a1bb819b95ce061871a9d068268b42351b8f0ef598160939ba7ce

[ -d "$NS3_WHEEL_DIR" ] && exit 0
if [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "The pinned ns-3 wheel is for Linux on x86-64. Install ns-3 and set NS3_DIR." >&2
    exit 1
fi
mkdir -p "$FAIRAQM_CACHE"
work=$(mktemp -d "$FAIRAQM_CACHE/download.XXXXXX")
trap 'rm -rf "$work"' EXIT
echo "ns3==$NS3_WHEEL_VERSION --hash=sha256:$SHA256" >"$work/requirements.txt"
# Only the C++ part is used, so the wheel need not match this machine's Python.
python3 -m pip download --quiet --no-deps --only-binary=:all: --python-version 3.11 \
    --platform manylinux_2_28_x86_64 --dest "$work" -r "$work/requirements.txt"
python3 -m zipfile -e "$work"/*.whl "$work/unpacked"
mv -T "$work/unpacked" "$NS3_WHEEL_DIR" || [ -d "$NS3_WHEEL_DIR" ]
echo "ns-3 $NS3_WHEEL_VERSION is in $NS3_WHEEL_DIR"
