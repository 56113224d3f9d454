#!/bin/sh
# Finds ns-3 for the Cargo and CMake builds, and prints what they need as key=value lines.
# Order: NS3_DIR (an install prefix or a built source tree), the wheel in the cache, the system.
# With --fetch, it unpacks the wheel where it finds none of them.
set -eu
. "$(dirname "$0")/environment.sh"
[ "$(uname -s)" = Darwin ] && so=dylib || so=so

# Nothing but the library tells: a tree of any profile may have been configured with assertions.
has_asserts() {
    grep -q -a -e 'NS_ASSERT failed' -e 'assert failed\. cond' "$1"
}

describe() {
    # Up to 3.35, waf keeps the headers in build/ and installs them in a folder with the version.
    for include in "$1/build/include" "$1/include" "$1/build" "$1"/include/ns3[.-]* ""; do
        [ -f "$include/ns3/queue-disc.h" ] && break
    done
    [ -n "$include" ] || return 1
    # Of several profiles, the first without assertions, or else the first.
    core=
    for library in "$1"/build/lib/libns3*-core*.$so "$1"/lib*/libns3*-core*.$so "$1"/lib/*/libns3*-core*.$so; do
        case $library in *-core-test*) continue ;; esac
        [ -f "$library" ] || continue
        if ! has_asserts "$library"; then
            core=$library asserts=0
            break
        fi
        core=${core:-$library} asserts=1
    done
    [ -n "$core" ] || return 1

    # libns3.48-core-optimized.so, libns3-dev-core-default.so, or Debian's libns3-core.so.37.
    name=$(basename "$core" .$so)
    prefix=${name%%-core*}
    suffix=${name#*-core}
    case $prefix in
        libns3.*) version=${prefix#libns} ;;
        libns3) version=3.$(basename "$(readlink -f "$core")" | sed 's/.*\.so\.//') ;;
        *) version=${prefix#libns} ;;
    esac
    case $version in
        3.3[0-9] | 3.3[0-9].* | 3.40) standard=17 ;;
        3.4[1-5] | 3.4[1-5].*) standard=20 ;;
        *) standard=23 ;;
    esac
    case $suffix in
        -debug | -default) defines="NS3_ASSERT_ENABLE NS3_LOG_ENABLE NS3_BUILD_PROFILE_DEBUG" ;;
        *) defines= ;;
    esac
    # The wheel's libraries have no suffix, but they log. Only then do they name this function.
    if [ -z "$defines" ] && grep -q -a 'LogGetTimePrinter' "$(dirname "$core")/$prefix-traffic-control$suffix.$so" 2>/dev/null; then
        defines=NS3_LOG_ENABLE
    fi
    printf '%s\n' "version=$version" "include_dir=$include" "lib_dir=$(dirname "$core")" \
        "lib_prefix=${prefix#lib}-" "lib_suffix=$suffix" "standard=$standard" "defines=$defines" \
        "asserts=$asserts"
}

if [ -n "${NS3_DIR:-}" ]; then
    root=$(cd "$NS3_DIR" 2>/dev/null && pwd) && describe "$root" && exit 0
    echo "NS3_DIR=$NS3_DIR holds no ns-3 headers and libraries. Point it at an install prefix or" \
        "a built source tree, or unset it." >&2
    exit 1
fi
describe "$NS3_WHEEL_DIR/ns3" || describe /usr/local || describe /usr || {
    [ "${1:-}" = --fetch ] && sh "$(dirname "$0")/fetch-ns3-wheel.sh" >&2 &&
        describe "$NS3_WHEEL_DIR/ns3"
} || {
    echo "ns-3 was not found. Run \`make ns3\` in a checkout of fairaqm, which unpacks the PyPI" \
        "wheel into your cache without root; or install libns3-dev; or set NS3_DIR to an install" \
        "prefix or a built source tree." >&2
    exit 1
}
