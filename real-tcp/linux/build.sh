#!/bin/sh
# Builds Linux 6.12 as a TCP stack into the user's cache, unless it is there, and prints its folder.
# The source is the distribution's package, or the tarball or tree that LINUX_SOURCE names.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
. "$here/../../scripts/environment.sh"
PACKAGE=linux-source-6.12
folder=$FAIRAQM_CACHE/linux-$(sed -n 's/^#define WIRE_VERSION //p' "$here/kernel/wire.h")
stamp=-fairaqm-$(cat "$here/build.sh" "$here"/kernel/* | cksum | cut -d ' ' -f 1)
source=${LINUX_SOURCE:-$FAIRAQM_CACHE/$PACKAGE.tar.xz}

say() { echo "$@" >&2; }
fail() {
    say "Linux's TCP is not built: $1"
    say "Until \`make linux\` succeeds, fairaqm runs the simulator's own TCP."
    exit 1
}

is_built() {
    "$folder/fairaqm-linux" --version 2>/dev/null | grep -q -e "$stamp\$" &&
        { [ -z "${LINUX_SOURCE:-}" ] || [ "$(cat "$folder/source")" = "$(realpath "$source")" ]; }
}

check_tools() {
    [ "$(uname -sm)" = "Linux x86_64" ] || fail "it needs Linux on x86-64."
    sh "$here/../../scripts/install-system-packages.sh" bc bison flex xz-utils >&2 || true
    for tool in bc bison flex gcc make xz; do
        command -v $tool >/dev/null || fail "it needs the program $tool."
    done
}

download() {
    say "Downloading the package $PACKAGE (150 MB)"
    get() { (cd "$work" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download $PACKAGE) >&2; }
    get || { [ "$(id -u)" = 0 ] && apt-get -qq update >&2 && get; } ||
        fail "apt-get has no $PACKAGE. Set LINUX_SOURCE to a tarball of Linux 6.12 from kernel.org."
    dpkg-deb --fsys-tarfile "$work"/*.deb | tar -x -C "$work" ./usr/src/$PACKAGE.tar.xz
    mv "$work/usr/src/$PACKAGE.tar.xz" "$source"
}

unpack() {
    say "Unpacking $source"
    [ -e "$source" ] || fail "LINUX_SOURCE names $source, which does not exist."
    mkdir "$tree"
    # Two thirds of the source are drivers that nothing here needs.
    set -- -x -C "$tree" --strip-components=1 --exclude='*/drivers/gpu/*.[ch]' --exclude='*/sound/*.[ch]' \
        --exclude='*/drivers/net/*/*.[ch]' --exclude='*/boot/dts' --exclude=.git
    if [ -d "$source" ]; then tar -c -C "$source" --exclude=.git . | tar "$@"; else tar -f "$source" "$@"; fi ||
        fail "$source is no tarball or tree of Linux."
    release=$(make -s -C "$tree" kernelversion 2>/dev/null) || fail "$source is no source of Linux."
    case $release in 6.12.*) ;; *) fail "$source is Linux $release, and not 6.12." ;; esac
}

# Usage: edit FILE SED-SCRIPT
edit() {
    sed -i.before "$2" "$tree/$1"
    ! cmp -s "$tree/$1" "$tree/$1.before" || fail "$1 of Linux $release is not as expected."
}

adapt() {
    cp -r "$here/kernel" "$tree/drivers/fairaqm"
    echo 'obj-y += fairaqm/' >>"$tree/drivers/Makefile"
    # The usual 100 ticks a second are too coarse for the timers of cubic and of loss detection.
    edit arch/um/Kconfig '/^config HZ$/,/default/s/100$/1000/'
    # These checks use ptrace, which containers may deny, and serve only a user space.
    edit arch/um/kernel/um_arch.c '/^\tos_early_checks();/d'
    # The memory is no file, as containers keep /dev/shm small. Nor does the kernel leave any other.
    edit arch/um/os-Linux/mem.c \
        's/fd = make_tempfile(TEMPNAME_TEMPLATE);/int memfd_create(const char *, unsigned int); fd = memfd_create("memory", 0);/'
    edit arch/um/os-Linux/umid.c '/^__initcall(make_umid_init);/d; /^__uml_exitcall(remove_umid_dir);/d'
    edit arch/um/kernel/process.c 's/^\tum_idle_sleep();/\tvoid fairaqm_idle(void); fairaqm_idle();/'
    # The pool of entropy would take in the time of the build, and the command line.
    edit drivers/char/random.c '/^static void _mix_pool_bytes(/,/^}/{/blake2s_update/d}'
}

compile() {
    say "Compiling Linux $release, which takes about 6 minutes of processor time"
    set -- env -i PATH="$PATH" KBUILD_BUILD_TIMESTAMP=@0 KBUILD_BUILD_USER=fairaqm KBUILD_BUILD_HOST=fairaqm \
        make -C "$tree" ARCH=um LOCALVERSION="$stamp"
    { "$@" KCONFIG_ALLCONFIG="$here/kernel/config" allnoconfig && "$@" -j"$(nproc)" linux; } 2>&1 |
        while IFS= read -r line; do
            echo "$line" >>"$work/log"
            case $line in "  CC "*) count=$((${count:-0} + 1)) ;; *) continue ;; esac
            [ $((count % 100)) != 0 ] || say "  $count of about 700 files"
        done
    [ -x "$tree/linux" ] || { tail -n 20 "$work/log" >&2 && fail "the compiler stopped, as shown above."; }
}

install_program() {
    mkdir -p "$folder"
    cat "$tree/COPYING" "$tree/LICENSES/preferred/GPL-2.0" >"$folder/COPYING"
    realpath "$source" >"$folder/source"
    strip -o "$work/fairaqm-linux" "$tree/linux"
    mv "$work/fairaqm-linux" "$folder"
    say "Linux $release is in $folder"
}

mkdir -p "$FAIRAQM_CACHE"
exec 9>"$FAIRAQM_CACHE/linux.lock"
flock 9
if ! is_built; then
    check_tools
    work=$(mktemp -d "$FAIRAQM_CACHE/build.XXXXXX")
    tree=$work/linux
    trap 'rm -rf "$work"' EXIT
    trap 'exit 1' INT TERM
    [ -n "${LINUX_SOURCE:-}" ] || [ -f "$source" ] || download
    unpack
    adapt
    compile
    install_program
fi
echo "$folder"
