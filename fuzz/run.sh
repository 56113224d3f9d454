#!/bin/sh
# Fuzzes one target for so many seconds. Without a sanitizer it needs no nightly Rust.
set -eu
cd "$(dirname "$0")/.."
mkdir -p "fuzz/corpus/$1"
seeds=
[ "$1" = scenario ] && seeds="examples validation/papers"
exec cargo fuzz run --sanitizer none "$1" "fuzz/corpus/$1" $seeds -- \
    -max_total_time="$2" -timeout=20 -max_len=2048 -dict=fuzz/words.dict
