#!/usr/bin/env bash
# Runs a lesson. It must save its pictures, and refuse to replace them on a second run.
set -e
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
"$1" "$folder"
(($(find "$folder" -name '*.png' -size +2k | wc -l) >= 4))
status=0
"$1" "$folder" || status=$?
((status == 2))
