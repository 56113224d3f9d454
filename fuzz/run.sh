#!/bin/sh
# Fuzzes one target for so many seconds. Without a sanitizer it needs no nightly Rust.
set -eu
cd "$(dirname "$0")/.."
mkdir -p "fuzz/corpus/$1"
seeds=$(ls -d "fuzz/seeds/$1" 2>/dev/null || true)
[ "$1" = scenario ] && seeds="examples validation/papers"
limits="-max_total_time=$2 -timeout=20 -max_len=4096 -dict=fuzz/words.dict"
if [ -f "fuzz/cxx/$1.cc" ]; then
    mkdir -p fuzz/target fuzz/artifacts
    clang++ -std=c++17 -O1 -Wall -Wextra -Werror -fsanitize=fuzzer,undefined -fno-sanitize-recover=all \
        -fno-sanitize=vptr,function -Ireal-tcp "fuzz/cxx/$1.cc" real-tcp/*.cc real-tcp/*/*.cc -ldl -o "fuzz/target/$1"
    exec "fuzz/target/$1" "fuzz/corpus/$1" $seeds $limits -artifact_prefix=fuzz/artifacts/
fi
exec cargo fuzz run --sanitizer none "$1" "fuzz/corpus/$1" $seeds -- $limits
