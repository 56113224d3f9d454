#!/bin/sh
# Usage: make-wheel.sh VERSION. Packs the command, Linux's TCP and the ns-3 library for the pinned ns-3 wheel.
set -eu
cd "$(dirname "$0")/.."
. scripts/environment.sh
version=$1

sh scripts/fetch-ns3-wheel.sh
linux=$(sh real-tcp/linux/build.sh)
# Without NS3_DIR, the builds take the pinned wheel.
unset NS3_DIR
"$CARGO" build --release --locked

stage=$PWD/build/wheel/stage
package=$stage/fairaqm
info=$stage/fairaqm-$version.dist-info
rm -rf "$stage"
cmake -S . -B build/wheel -DCMAKE_INSTALL_PREFIX="$package" \
    -DFAIRAQM_CARGO_TARGET_DIR="$CARGO_TARGET_DIR"
cmake --build build/wheel --parallel 2
cmake --install build/wheel --strip
# The C library has an archive of its own, and the files for build systems name this machine's ns-3.
(cd "$package" && rm -r share lib/cmake lib/pkgconfig lib/libfairaqm.a include)
install -D -s "$CARGO_TARGET_DIR/release/fairaqm" "$package/bin/fairaqm"
cp packaging/fairaqm/*.py packaging/fairaqm/py.typed "$package"
# ns-3's bindings search below the working directory, and take any library named *ns3* for theirs.
mv "$package/lib/libfairaqm-ns3.so" "$package/lib/libfairaqm-discs.so"
for binary in bin/fairaqm lib/libfairaqm-discs.so; do
    patchelf --set-rpath '$ORIGIN/../../ns3/lib64' "$package/$binary"
done

# The GPL asks that the kernel's source go with it: ours inside the wheel, and Linux's beside it.
mkdir -p dist "$info/licenses/linux"
linux_source=$(cat "$linux/source")
if [ ! -f "$linux_source" ]; then
    echo "The wheel needs a kernel that was built from a tarball, and $linux_source is none." >&2
    exit 1
fi
linux_archive=fairaqm-$version-$(basename "$linux_source")
cp "$linux_source" "dist/$linux_archive"
install "$linux/fairaqm-linux" "$package/bin"
cp -r "$linux/COPYING" real-tcp/linux/build.sh real-tcp/linux/kernel "$info/licenses/linux"
cat >"$info/licenses/linux/README" <<END
The program fairaqm/bin/fairaqm-linux is Linux $("$linux/fairaqm-linux" --version), under the GNU General
Public License, version 2, which is in COPYING. Its source is $linux_archive, with the
files in kernel/ and the changes that build.sh makes. That archive, and fairaqm's own source, are
published beside this wheel. Whoever passes the wheel on must offer them too.
END

install -D -m 644 LICENSE "$info/licenses/LICENSE"
python3 packaging/notices.py fairaqm >"$info/licenses/THIRD-PARTY.txt"
cat - README.md >"$info/METADATA" <<END
Metadata-Version: 2.4
Name: fairaqm
Version: $version
Summary: Fair queue management for ns-3, and a command that compares the schemes
License-Expression: MIT AND GPL-2.0-only AND Bitstream-Vera AND BSD-2-Clause AND BSD-3-Clause AND BSL-1.0 AND Zlib
License-File: LICENSE
License-File: THIRD-PARTY.txt
License-File: linux/COPYING
License-File: linux/README
Requires-Python: >=3.8, <3.14
Requires-Dist: ns3==$NS3_WHEEL_VERSION
Description-Content-Type: text/markdown

END
# The binaries need at most the C library that they were linked against.
glibc=$(getconf GNU_LIBC_VERSION | sed 's/.* //; s/\./_/')
cat >"$info/WHEEL" <<END
Wheel-Version: 1.0
Generator: fairaqm
Root-Is-Purelib: false
Tag: py3-none-manylinux_${glibc}_x86_64
END
printf '[console_scripts]\nfairaqm = fairaqm.__main__:main\n' >"$info/entry_points.txt"
wheel pack --dest-dir dist "$stage"
