#!/usr/bin/env bash
# The layer check passes an include that goes down, and fails those that go up or sideways.
set -e
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
mkdir -p "$folder/perfcap/mesh"
verdict() {
    echo "#include <$1>" >"$folder/perfcap/mesh/a.hpp"
    "$check" "$folder" && echo allowed || echo refused
}
check=$1
[[ $(verdict perfcap/core/error.hpp) == allowed ]]
for header in perfcap/image/image.hpp perfcap/io/take.hpp iostream; do [[ $(verdict $header) == refused ]]; done
