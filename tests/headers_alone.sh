#!/usr/bin/env bash
# The header check fails a header that leans on what only another one includes, and passes it once it is mended.
set -e
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
mkdir -p "$folder/perfcap/core"
echo -e '#pragma once\n#include <map>\ninline int one() { return 1; }' >"$folder/perfcap/core/a.hpp"
verdict() {
    echo -e "#pragma once\n$1" >"$folder/perfcap/core/b.hpp"
    "$check" "$folder" && echo allowed || echo refused
}
check=$1
[[ $(verdict 'inline int two() { return one() + 1; }') == refused ]]
[[ $(verdict 'inline std::map<int, int> table;') == refused ]]
[[ $(verdict '#include <perfcap/core/a.hpp>\ninline std::map<int, int> table{{one(), 2}};') == allowed ]]
