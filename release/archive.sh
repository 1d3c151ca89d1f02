#!/bin/sh
# Packs bin/sentistream with its libraries and all their licences. `make dist` runs it: archive.sh VERSION TAGS
set -eu
cd "$(dirname "$0")/.."
name=sentistream-$1-$(go env GOOS)-$(go env GOARCH)
root=$PWD/.build/$name
scratch=$(mktemp -d)
rm -rf "$root"
mkdir -p "$root/bin" "$root/lib" "$root/completions" dist
trap 'rm -rf "$root" "$scratch"' EXIT

# notices FROM TO copies the licence files near the top of a folder.
notices() {
	find "$1" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname '*notice*' \) ! -name '*.go' |
		while read -r file; do install -D -m 644 "$file" "$root/licenses/$2/$(basename "$file")"; done
	[ -d "$root/licenses/$2" ] || { echo "$0: found no licence of $2" >&2; exit 1; }
}

cp bin/sentistream "$root/bin/"
cp -R LICENSE README.md CONTRIBUTING.md docs "$root/"
install -D -m 644 models/builtin/README.md "$root/models/builtin/README.md" # it credits the models' data
for shell in bash zsh fish; do bin/sentistream completion $shell >"$root/completions/sentistream.$shell"; done

# The program fetches its pinned libraries, and says where they are. Libraries of the user's own have no place here.
unset SENTISTREAM_ONNXRUNTIME_LIB SENTISTREAM_CHDB_LIB SENTISTREAM_UPLOT_LIB SENTISTREAM_BROKERS SENTISTREAM_CLICKHOUSE
report=$(bin/sentistream doctor --json=false --model linear --data-dir "$scratch/data") || { echo "$report" >&2; exit 1; }
echo "$report" | sed -n -E 's/^ok +(ONNX Runtime|chDB|uPlot) +//p' | while read -r library; do
	folder=$(dirname "$library")
	cp -Rp "$folder" "$root/lib/"
done
notices "$root"/lib/uplot-* uplot

# The packages that hold the two engines have no licence files. Their Python and JavaScript bindings do.
version=$(basename "$root"/lib/onnxruntime-* | cut -d - -f 2)
python3 -m pip download --quiet --no-deps --dest "$scratch" "onnxruntime==$version"
python3 -m zipfile --extract "$scratch"/onnxruntime-*.whl "$scratch"
notices "$scratch/onnxruntime" onnxruntime
(cd "$scratch" && tar -xzf "$(npm pack --loglevel=error --ignore-scripts chdb@3.4.0)")
notices "$scratch/package" chdb

go list -tags "arrow_json_stdlib $2" -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/sentistream | sort -u |
	while read -r module folder; do notices "$folder" "go/$module"; done
notices "$(go env GOROOT)" go
[ -z "$2" ] || cp -R .build/crate-licenses "$root/licenses/rust"

# The format with nanoseconds keeps the libraries' times, which spares reading them whole at each start.
tar -C .build --format=posix --owner=0 --group=0 -czf "dist/$name.tar.gz" "$name"
echo "wrote dist/$name.tar.gz"
