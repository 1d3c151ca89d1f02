#!/bin/sh
# Trains the built-in linear model, compact network and reader, and fits the cascade's blend:
#
#     models/builtin/train.sh train.jsonl.gz train-more.jsonl.gz aspects/train.jsonl.gz complaints/
#
# Run it from the repository's root. The reader needs a GPU; the rest takes about an hour on two cores. Each network's
# training resumes if the script is run again.
# README.md, beside this script, credits the data, and has the commands of DistilBERT's adapter.
set -eu
[ $# -eq 4 ] || { echo "usage: $0 TRAIN TRAIN-MORE ASPECTS COMPLAINTS-FOLDER" >&2; exit 2; }
make build .build/venv
PATH=$PWD/bin:$PWD/.build/venv/bin:$PATH
work=.build/training
data=$work/data

# Each file is split on its own. The first file's validation split is then the one that DistilBERT's
# adapter was not trained on, so that no stage has seen the reviews that the blend is fitted on.
sentistream dataset "$1" --out $work/first --validation 4000 --test 0
sentistream dataset "$2" --out $work/more --validation 20000 --test 0
mkdir -p $data
for split in train validation test left_out; do
	cat $work/first/$split.jsonl $work/more/$split.jsonl >$data/$split.jsonl
done
python - $work/first/dataset.json $work/more/dataset.json >$data/dataset.json <<'PYTHON'
import json, sys

def add(a, b):
    return {key: add(a[key], b[key]) for key in a} if isinstance(a, dict) else a + b

first, more = (json.load(open(path)) for path in sys.argv[1:])
print(json.dumps(first | {key: add(first[key], more[key]) for key in ("read", "removed", "splits")}))
PYTHON

sentistream train linear $data --out models/builtin/linear.model
python -m models.finetune.compact $data --out $work/compact \
	--base distilbert/distilbert-base-uncased-finetuned-sst-2-english --reader sentence-transformers/all-MiniLM-L6-v2
sentistream train calibration $data --model $work/compact --negative-share 0.24
cp $work/compact/* models/builtin/compact/
python -m models.finetune.reader $data --aspects "$3" --test "$4/dev.jsonl.gz" \
	--complaints "$4/train.jsonl.gz" models/finetune/reader/more-complaints.jsonl.gz \
	--work $work/reader --out models/builtin/reader
go run ./models/internal/blend/fit $data >$work/blend.json
cp $work/blend.json models/builtin/
