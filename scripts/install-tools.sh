#!/bin/sh
# Installs the pinned build and test tools into the user's cache, and prints their folder.
set -eu
. "$(dirname "$0")/environment.sh"
wanted=$(dirname "$0")/tools.txt

if ! cmp -s "$wanted" "$TOOLS_DIR/installed.txt"; then
    python3 -m venv "$TOOLS_DIR" >&2
    "$TOOLS_DIR/bin/pip" install --quiet --disable-pip-version-check -r "$wanted" >&2
    cp "$wanted" "$TOOLS_DIR/installed.txt"
fi
echo "$TOOLS_DIR/bin"
