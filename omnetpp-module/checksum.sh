#!/bin/sh
# Usage: checksum.sh [FOLDER]. Prints a checksum of the code in a folder, and then each file that it
# covers. Without a folder, that is all the code of this module's libraries.
set -eu
if [ $# = 0 ]; then
    cd "$(dirname "$0")/.."
    set -- rust-core/src rust-core/include real-tcp omnetpp-module/src command/engines/inet/driver command/engines/include
fi
sums=$(find -H "$@" \( -name '*.rs' -o -name '*.cc' -o -name '*.h' -o -name '*.hpp' -o -name '*.msg' \) \
    ! -name '.*' ! -name '*_m.*' ! -name tests.rs -exec cksum {} +)
printf '%s\n' "$sums" | cut -d ' ' -f 1,2 | LC_ALL=C sort | cksum | cut -d ' ' -f 1
printf '%s\n' "$sums" | cut -d ' ' -f 3-
