#!/bin/sh
# Keeps what this version stores, for later versions to be tested on: release/freeze.sh NAME
# Run it once for a release that changes a format, after `make test-finetune`. What it wrote is never changed.
set -eu
repository=$(cd "$(dirname "$0")/.." && pwd)
out=$repository/release/frozen/$1.tar.gz
[ ! -e "$out" ] || { echo "$0: $out is there already; choose a new name" >&2; exit 1; }
PATH=$repository/bin:$repository/.build/venv/bin:$PATH
export PYTHONPATH="$repository" SENTISTREAM_DATA_DIR=data
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir models scores tables

sentistream run --sample
printf '{"text": "Stored, with one reject", "rating": 4}\n{"text": broken\n' >rejected.jsonl
sentistream run rejected.jsonl
printf 'Leider nach zwei Tagen kaputt.\nHet was na twee dagen kapot, zonde van het geld.\n' >abroad.txt
sentistream run abroad.txt
echo 'power: battery, charging' >groups.txt
sentistream aspect-groups set groups.txt
echo 'leaky lid: lid leaks, leaks' >groups.txt
sentistream problem-groups set groups.txt
sentistream watch-words set lawyer
# A shop's exports: one review is erased, and the second export edits one and lacks another.
export_of() { echo review_id,product_id,country,updated_at,text && printf '%s\n' "$@"; }
export_of 'r1,MUG,DE,2026-01-01,Lovely mug' 'r2,MUG,FR,2026-01-01,Keeps tea warm' 'r3,MUG,FR,2026-01-01,Too small' \
	'r4,MUG,DE,2026-01-01,Forget this one' >shop.csv
sentistream run shop.csv --snapshot shop --attribute country
sentistream forget --review r4 --yes
export_of 'r1,MUG,DE,2026-02-01,The handle broke' 'r2,MUG,FR,2026-01-01,Keeps tea warm' \
	'r4,MUG,DE,2026-01-01,Forget this one' >shop.csv
sentistream run shop.csv --snapshot shop --attribute country --yes
for analysis in profile breakdown topics segments graph; do sentistream insights $analysis >/dev/null; done
# Without FINAL, the rows would depend on which parts ClickHouse has merged so far.
for table in $(sentistream query 'SHOW TABLES'); do
	sentistream query --format TSVWithNames "SELECT * FROM $table SETTINGS final = 1" >"tables/$table"
done
sentistream backup --out "${out%.tar.gz}.backup"
# These wait in Kafka: a verdict with aspects, two reviews, a reject, an edit and a product.
printf 'text\nThis one has an awful battery\n' | sentistream replay -
sentistream score &
until sentistream insights live | grep -q '0 to score, 1 to store'; do sleep 1; done
kill $!
wait
printf 'text,rating,product_id\nStill to be scored,5,\n"And this, which broke",1,\n,,MUG\n' | sentistream replay -
export_of 'r2,MUG,IT,2026-03-01,The lid leaks' | sentistream replay - --update --attribute country
printf 'product_id,title,price\nWAITING,Still to be stored,5\n' >catalogue.csv
sentistream replay --products catalogue.csv

sentistream dataset --sample --neutral --validation 40 --test 12 --out dataset
for kind in linear tree head; do sentistream train $kind dataset --out models/$kind; done
sentistream train language dataset --language en --out models/language
python -m models.finetune dataset --out models/bilstm --bilstm word2vec --facts --batch-size 16
python -m models.finetune dataset --out models/adapter --lora-rank 1 --lora-layers 1 --narrow-head --epochs 1 --max-tokens 32
python -m models.finetune.compact dataset --out models/compact --base distilbert/distilbert-base-uncased --width 8 --members 1
sentistream train calibration dataset --model models/bilstm
for model in models/*; do
	sentistream classify dataset/test.jsonl --model "$model" --precision fp32 >"scores/${model#models/}"
done

rm data/clickhouse/password data/*/endpoint.json models/bilstm/vectors.vec
mkdir -p "$(dirname "$out")"
tar --owner=0 --group=0 -czf "$out" data dataset models scores tables
