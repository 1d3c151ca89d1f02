#!/bin/sh
# Runs the main job outside the checkout, from the newest archive in dist/ and from `go install` of a clone.
set -eu
repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

stores_the_sample() {
	"$@" run --sample --json --listen off --data-dir "$(mktemp -d "$scratch/data.XXXXXX")" | tee result
	grep -q '"stored":420,' result
}

# With no tool on PATH and an empty cache, the libraries can only be the archive's.
mkdir archive
tar -C archive --strip-components 1 -xzf "$(ls -t "$repository"/dist/*.tar.gz | head -n 1)"
ln -s archive/bin/sentistream linked
stores_the_sample env PATH= SENTISTREAM_CACHE_DIR="$scratch/cache" ./linked

git clone --quiet "file://$repository" clone
(cd clone && GOBIN=$scratch/gobin go install ./cmd/sentistream)
rm -rf clone
stores_the_sample gobin/sentistream
