#!/usr/bin/env bash
# Writes fixtures/toy-ani: NeuroChem layer lists for the small random ensemble that the tests build.
set -euo pipefail
mkdir -p "$(dirname "$0")/../fixtures/toy-ani" && cd "$_"

# layer ELEMENT NUMBER INPUTS NODES ACTIVATION
layer() {
  printf 'layer [\nnodes=%d;\nactivation=%d;\nblocksize=%d;\n' "$4" "$5" "$3"
  printf 'weights=FILE:%s%d.wparam[%d];\nbiases=FILE:%s%d.bparam[%d];\n]\n' "$1" "$2" $(($3 * $4)) "$1" "$2" "$4"
}

for element in H C N O S F Cl; do
  text=$(echo 'inputsize=952;' && layer $element 1 952 20 9 && layer $element 2 20 12 9 && layer $element 3 12 1 6)
  { echo "${#text}=" && printf %s "$text" | bzip2; } >"ANN-$element.nnf"
done
