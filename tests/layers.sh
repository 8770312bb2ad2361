#!/usr/bin/env bash
# The layer check passes an include that goes down, and fails those that go up or sideways.
set -e
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
verdict() {
    rm -rf "$folder/perfcap"
    mkdir -p "$folder/perfcap/${2:-mesh}"
    echo "#include <$1>" >"$folder/perfcap/${2:-mesh}/a.hpp"
    "$check" "$folder" && echo allowed || echo refused
}
check=$1
[[ $(verdict perfcap/core/error.hpp) == allowed ]]
for header in perfcap/image/image.hpp perfcap/io/take/take.hpp iostream; do [[ $(verdict $header) == refused ]]; done
[[ $(verdict perfcap/io/file/text.hpp io/take) == allowed ]]
[[ $(verdict perfcap/io/run/driver.hpp io/take) == refused ]]
[[ $(verdict perfcap/core/error.hpp io) == refused ]]
