#!/bin/sh
# Builds OUTDIR/libtokenizers.a, the Rust library behind the build tag hftokenizers:
#
#   models/build-tokenizers.sh .build
#   CGO_LDFLAGS=-L$PWD/.build go build -tags hftokenizers ./...
#
# The library is compiled once for each version and platform, and kept in the user's cache.
set -eu

if [ $# -ne 1 ]; then
	echo "usage: $0 OUTDIR" >&2
	exit 2
fi
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")"

module=github.com/daulet/tokenizers
version=$(go list -m -f '{{.Version}}' $module)
case $(uname -s) in
Darwin) user_cache=$HOME/Library/Caches ;;
*) user_cache=${XDG_CACHE_HOME:-$HOME/.cache} ;;
esac
cache=${SENTISTREAM_CACHE_DIR:-$user_cache/sentistream}/tokenizers/$version-$(uname -s)-$(uname -m)

if [ ! -f "$cache/libtokenizers.a" ] || [ ! -d "$cache/crate-licenses" ]; then
	if ! command -v cargo >/dev/null; then
		echo "$0: cargo is not installed; install Rust, or build without the tag hftokenizers" >&2
		exit 1
	fi
	go mod download $module
	source=$(go list -m -f '{{.Dir}}' $module)
	mkdir -p "$cache"
	work=$(mktemp -d "$cache/build.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	trap 'exit 1' INT TERM
	cp -R "$source/src" "$source/benches" "$source/Cargo.lock" "$work"
	chmod -R u+w "$work"
	# The module takes tiktoken-rs from a branch of a git fork, which can move or vanish. The
	# published crate stands in; the module's Cargo.lock still pins what it shares with the fork.
	sed 's/^tiktoken-rs = .*/tiktoken-rs = "=0.9.1"/' "$source/Cargo.toml" >"$work/Cargo.toml"
	(cd "$work" && cargo build --quiet --release --lib --target-dir target)
	# An archive must carry the licences of the crates that are linked in.
	(cd "$work" && cargo metadata --quiet --format-version 1 --filter-platform "$(rustc -vV | sed -n 's/^host: //p')") |
		grep -o '"manifest_path":"[^"]*"' | cut -d '"' -f 4 | grep -v "^$work" | while read -r manifest; do
		crate=$(dirname "$manifest")
		notices=$cache/crate-licenses/$(basename "$crate")
		mkdir -p "$notices"
		grep -E '^(license|repository) =' "$manifest" >"$notices/ABOUT" || true
		find "$crate" -maxdepth 2 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cp {} "$notices" \;
	done
	mv "$work/target/release/libtokenizers.a" "$cache/libtokenizers.a"
fi

cp -R "$cache/crate-licenses" "$out/"
cp "$cache/libtokenizers.a" "$out/libtokenizers.a.$$"
mv "$out/libtokenizers.a.$$" "$out/libtokenizers.a"
