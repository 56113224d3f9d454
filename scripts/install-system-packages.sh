#!/bin/sh
# Installs the Debian packages that some tests need. Without root those tests are skipped.
set -eu
command -v apt-get >/dev/null || exit 0

missing=
for package in iperf3 iproute2 libgsl-dev libns3-dev libsqlite3-dev munge python3-venv \
    slurm-client slurmctld slurmd valgrind xz-utils; do
    dpkg-query -W -f '${Status}' $package 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0
if [ "$(id -u)" != 0 ]; then
    echo "Some tests will be skipped. To run them: sudo apt-get install$missing"
    exit 0
fi
echo "Installing$missing"
apt-get -qq update
DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends $missing >/dev/null
