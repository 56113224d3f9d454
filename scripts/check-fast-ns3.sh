#!/bin/sh
# Fails, with the cure, unless the ns-3 in NS3_DIR has no assertions. Says what its age changes.
set -eu
found=$(sh "$(dirname "$0")/find-ns3.sh")
value() {
    echo "$found" | sed -n "s/^$1=//p"
}

if [ "$(value asserts)" = 1 ]; then
    echo "The ns-$(value version) in $NS3_DIR has assertions, which slow TCP down on fast links." \
        "Build it with the profile 'optimized' or 'release', or unset NS3_DIR for Debian's." >&2
    exit 1
fi
echo "Using ns-$(value version) in $(value lib_dir), without assertions."
case $(value version) in
    3.3[0-9] | 3.3[0-9].* | 3.40)
        echo "Before 3.41, ns-3's cubic has no TCP-friendly region, so it gets less than on later" \
            "versions where round trips are short."
        ;;
esac
