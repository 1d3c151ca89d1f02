# make run             stream the bundled sample, or FILE=..., through the pipeline; ARGS=... adds flags
# make build           write bin/sentistream; TOKENIZERS=rust adds Hugging Face's tokenizers, and needs cargo
# make train           train a compact network on the reviews in FILE=..., into the folder OUT=...; installs PyTorch
# make dist            write an archive with the program, its libraries and their licences into dist/; needs pip and cargo
# make test            run the quick tests, and say what was skipped; it downloads no more than make run
# make test-all        run those and the rest: the fault scenarios, upgrades, the docs' examples and the reference checkpoints
# make test-race       run the concurrent packages' quick tests under the race detector
# make test-disks      cut the power 100 times and fill the disk 300 times, on images; needs root
# make test-kafka      run the fault scenarios on Apache Kafka; needs Java 17 and Maven
# make test-cluster    run the pipeline on three brokers, with ACLs and OAuth, and on Apicurio; needs Java 17 and Maven
# make test-engines    run the tables and every query on ClickHouse 24.8, 25.5, 25.8 and 26.1, and on a server; needs Python 3.11
# make test-deploy     apply the Kubernetes files to a real API server, and test the alerting rules; needs micromamba and apt
# make test-gpu        check each model's answers on a GPU against the CPU's, and print its rate
# make test-finetune   run the tests of models/finetune; installs PyTorch
# make test-release    run the main job from that archive, and from `go install` of a clone
# make peers           measure against Spark and the other peers; ARGS="DEV TRAIN"; needs Java 17 and Python 3.11
# make lint            run every linter and type checker; needs Python 3.11
# make format          format the Go, Python, JavaScript and CSS files

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
KEDA := github.com/kedacore/keda/v2@v2.18.1
RELEASES := .build/releases/d74a8a9 .build/releases/2beb33c
VENV := .build/venv
DASHBOARD := app/internal/dashboard
WEB_TOOLS := .build/web/node_modules
TRAIN_DATA := .build/train-dataset

# The Go tokenizers serve every built-in model. TOKENIZERS=rust links Hugging Face's in, and needs cargo.
# An archive has those, and so does every build after one that compiled them.
TOKENIZERS ?= $(if $(wildcard .build/libtokenizers.a)$(filter dist test-release,$(MAKECMDGOALS)),rust,go)
ifeq ($(TOKENIZERS),rust)
TAGS := hftokenizers
LIBS := .build/libtokenizers.a
LINK := "-extldflags=-L$(CURDIR)/.build"
endif

# Two settings shorten a first build: no tables for a debugger, and no second JSON library for Arrow.
export GOFLAGS := $(strip $(shell go env GOFLAGS) -gcflags=all=-dwarf=false)
GO_FLAGS := -tags 'arrow_json_stdlib $(TAGS)' -ldflags '-w -X sentistream/app/internal/cli.version=$(VERSION) $(LINK)'

# The system tests run the program that `make build` wrote. MAY_SKIP names a list, and any other skip then fails.
GO_TEST := SENTISTREAM_TEST_PROGRAM="$(CURDIR)/bin/sentistream" go test $(GO_FLAGS) -json -count 1 -parallel 4 -timeout 45m
TEST_SUMMARY := go run ./internal/testkit/summary
SUMMARY := $(TEST_SUMMARY) -may-skip "$(MAY_SKIP)"
CONCURRENT := ./consumers ./scorer ./sinks ./producers ./models ./models/internal/hub ./internal/embedded \
	./app/internal/dashboard ./app/internal/insights/alerts ./app/internal/monitor

.PHONY: run build train dist test test-all test-race test-disks test-kafka test-cluster test-engines test-deploy test-gpu test-finetune test-release peers lint format clean

run: build
	bin/sentistream run $(if $(FILE),"$(FILE)",--sample) $(ARGS)

# The compiler is quicker when it collects garbage only near a limit.
build: $(LIBS)
	@test -e bin/sentistream || echo "Fetching the Go modules and compiling. The first time takes about two minutes."
	@GOGC=off GOMEMLIMIT=700MiB go build $(GO_FLAGS) -o bin/sentistream ./cmd/sentistream

train: build $(VENV)
	@test -n "$(FILE)" -a -n "$(OUT)" || { echo "name the reviews and the folder to write: make train FILE=reviews.csv OUT=shop" >&2; exit 2; }
	bin/sentistream dataset "$(FILE)" --out $(TRAIN_DATA) --validation 10% --test 0
	$(VENV)/bin/python -m models.finetune.compact $(TRAIN_DATA) --out "$(OUT)" $(ARGS)
	bin/sentistream train calibration $(TRAIN_DATA) --model "$(OUT)"
	rm -r $(TRAIN_DATA)

dist: build
	release/archive.sh "$(VERSION)" "$(TAGS)"

test: build
	$(GO_TEST) -short ./... | $(SUMMARY)

test-all: build $(VENV) $(RELEASES)
	SENTISTREAM_TEST_RELEASES="$(CURDIR)/.build/releases" $(GO_TEST) ./... | $(SUMMARY)

test-race: $(LIBS)
	$(GO_TEST) -short -race $(CONCURRENT) | $(TEST_SUMMARY)

test-disks: build
	SENTISTREAM_TEST_CUTS=100 SENTISTREAM_TEST_FILLS=300 SENTISTREAM_TEST_PROGRAM="$(CURDIR)/bin/sentistream" \
		go test $(GO_FLAGS) -count 1 -v -timeout 2h -run 'TestPowerCuts|TestFullDisks' ./app/internal/systemtest

test-kafka: build .build/kafka $(VENV)
	SENTISTREAM_TEST_KAFKA_JARS="$(CURDIR)/.build/kafka" $(GO_TEST) -run OnKafka ./app/internal/systemtest | $(SUMMARY)

test-cluster: build .build/kafka .build/apicurio
	SENTISTREAM_TEST_KAFKA_JARS="$(CURDIR)/.build/kafka" SENTISTREAM_TEST_APICURIO="$(CURDIR)/.build/apicurio" \
		$(GO_TEST) -run OnCluster ./app/internal/systemtest | $(TEST_SUMMARY) -may-skip /dev/null

test-engines: build .build/engines
	SENTISTREAM_TEST_ENGINES="$(CURDIR)/.build/engines" \
		$(GO_TEST) -run TestEngines ./app/internal/systemtest | $(TEST_SUMMARY) -may-skip /dev/null

test-deploy: $(LIBS) .build/deploy
	SENTISTREAM_TEST_DEPLOY="$(CURDIR)/.build/deploy" \
		$(GO_TEST) -run TestDeploy ./app/internal/cli | $(TEST_SUMMARY) -may-skip /dev/null

test-gpu: $(LIBS)
	SENTISTREAM_TEST_GPU=1 go test $(GO_FLAGS) -count 1 -v -timeout 25m -run OnGPU ./models

test-finetune: build $(VENV)
	$(VENV)/bin/python -m pytest --quiet -p no:cacheprovider --import-mode importlib models/finetune

test-release: dist
	release/try.sh

peers: build .build/peers $(RELEASES)
	.build/peers/bin/python -m bench $(ARGS)

lint: $(VENV) $(WEB_TOOLS)
	go vet ./...
	go run $(GOLANGCI_LINT) run
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(WEB_TOOLS)/.bin/biome ci --error-on-warnings $(DASHBOARD)/web
	$(WEB_TOOLS)/.bin/openapi-typescript $(DASHBOARD)/openapi.json --output .build/web/api.d.ts
	$(WEB_TOOLS)/.bin/tsc --project $(DASHBOARD)/jsconfig.json

format: $(VENV) $(WEB_TOOLS)
	go fmt ./...
	$(VENV)/bin/ruff format .
	$(WEB_TOOLS)/.bin/biome check --write $(DASHBOARD)/web

clean:
	rm -rf bin dist .build

.build/libtokenizers.a: models/build-tokenizers.sh
	@echo "Compiling Hugging Face's tokenizers, once. It takes a few minutes; TOKENIZERS=go skips it."
	@models/build-tokenizers.sh .build

# A shallow clone or an archive lacks the commit. The upgrade tests then skip.
.build/releases/%:
	rm -rf $@.partial
	mkdir -p $@.partial/source
	if git cat-file -e $* 2>/dev/null; then \
		git archive $* | tar -xC $@.partial/source && \
		go build -C $@.partial/source -buildvcs=false -o ../sentistream ./cmd/sentistream; fi
	rm -r $@.partial/source
	mv $@.partial $@

.build/kafka: internal/testkit/kafka/pom.xml
	rm -rf $@ $@.partial
	mvn --quiet --batch-mode -f $< dependency:copy-dependencies -DoutputDirectory="$(CURDIR)/$@.partial"
	mv $@.partial $@

.build/apicurio:
	rm -rf $@.partial
	mvn --quiet --batch-mode dependency:copy -DoutputDirectory="$(CURDIR)/$@.partial" \
		-Dartifact=io.apicurio:apicurio-registry-app:2.3.1.Final:tar.gz:all
	tar -xzf $@.partial/*.tar.gz -C $@.partial
	rm $@.partial/*.tar.gz
	mv $@.partial $@

# Each folder is named after the ClickHouse version in that release of chdb.
.build/engines:
	rm -rf $@.partial
	python3 -m pip install --quiet --no-compile --no-deps --target $@.partial/24.8 chdb==3.1.2
	python3 -m pip install --quiet --no-compile --no-deps --target $@.partial/25.5 chdb==3.4.1
	python3 -m pip install --quiet --no-compile --no-deps --target $@.partial/25.8 chdb==4.0.1
	python3 -m pip install --quiet --no-compile --no-deps --target $@.partial/26.1 chdb-core==26.1.0
	mv $@.partial $@

# conda-forge's Prometheus lacks promtool. KEDA's module holds the definition of a ScaledObject.
.build/deploy:
	rm -rf $@.partial
	micromamba create --quiet --yes --prefix "$(CURDIR)/$@.partial" --channel conda-forge kubernetes-server=1.34 kubernetes-client=1.34 etcd
	cd $@.partial && apt-get download -qq prometheus && dpkg-deb --extract prometheus_*.deb debian && mv debian/usr/bin/promtool bin/
	cd / && go mod download $(KEDA)
	cp "$$(go env GOMODCACHE)/$(KEDA)/config/crd/bases/keda.sh_scaledobjects.yaml" $@.partial/scaledobjects.yaml
	mv $@.partial $@

$(WEB_TOOLS):
	npm install --prefix .build/web --no-save --loglevel=error @biomejs/biome@2.6.12 typescript@5.9.3 openapi-typescript@7.13.0

.build/peers: bench/requirements.txt
	python3 -m venv $@
	$@/bin/pip install --quiet --no-compile -r $<
	touch $@

$(VENV): requirements-dev.txt models/finetune/requirements.txt
	@echo "Installing PyTorch and the Python tools, once. It takes a few minutes."
	python3 -m venv $@
	$@/bin/pip install --quiet --no-compile -r $<
	touch $@
