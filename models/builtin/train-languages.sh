#!/bin/sh
# Trains the built-in models of other languages, and counts the words by which languages are told apart:
#
#     models/builtin/train-languages.sh LANGUAGES.jsonl.gz ENGLISH.jsonl.gz
#
# Run it from the repository's root. It needs jq, and takes about a minute. Each line of the first file has a
# field called language. README.md, beside this script, credits the data.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 LANGUAGES ENGLISH" >&2; exit 2; }
make build
work=.build/training/languages
out=models/builtin/languages
mkdir -p $work

for code in de es fr it ja pt zh; do
	gzip -dc "$1" | jq -c "select(.language == \"$code\")" >$work/$code.jsonl
done
gzip -dc "$2" | awk 'NR % 8 == 0' >$work/en.jsonl
for code in de en es fr it ja pt zh; do
	bin/sentistream train language $work/$code.jsonl --language $code --out $work/$code.model
done

# Italian has too few negative reviews for a model, and English has better ones. Only their words are kept.
for code in de es fr ja pt zh; do
	cp $work/$code.model $out/
done
for code in de en es fr it pt; do
	sed -n '2{p;q}' $work/$code.model | jq -r '.profile | .code + " " + .words'
done >$out/counted.words
