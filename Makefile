GO      ?= go
ARCHS   ?= amd64 arm64
LDFLAGS  = -X github.com/fairbed/fairbed/internal/base/version.linked=$$version
# Tests are built as you, and run as root if that is to be had.
GOTEST  := $(GO) test -exec '"$(CURDIR)/scripts/privileged"'

export CGO_ENABLED := 0

.PHONY: build demo test accuracy bench bench-ns3 agreement test-slurm test-linux test-vm test-bmv2 clean
.PHONY: install uninstall dist
.PHONY: cebinae fairpolicer ahab santa p4air arena papers

# bin/fairbed
build: bin/NOTICES
	version=$$(packaging/version) && $(GO) build -ldflags "$(LDFLAGS)" -o bin/fairbed ./cmd/fairbed

bin/NOTICES: go.mod packaging/notices
	@mkdir -p bin
	GO='$(GO)' packaging/notices >$@.new && mv $@.new $@

# Under PREFIX, by default /usr/local, and DESTDIR. Under sudo it builds nothing: make && sudo make install
install: $(if $(SUDO_USER),,$(if $(shell command -v $(GO)),build))
	@packaging/install

uninstall:
	@packaging/install --remove

# dist/: a static binary, a tarball and a .deb for each of ARCHS.
dist: build
	@scripts/need dpkg-deb:dpkg
	GO='$(GO)' packaging/dist $(ARCHS)

# The virtual clock's kernel, into your cache: make kernel ARGS='--source ~/linux'
.PHONY: kernel
kernel: build
	@scripts/need gcc:gcc ld:binutils flex:flex bison:bison bc:bc xz:xz-utils gencat:libc6-dev
	bin/fairbed kernel build $(ARGS)

# Cubic against BBR, under fifo and under fq_codel.
demo: build
	scripts/privileged bin/fairbed run examples/demo.yaml

# A paper's evaluation, quick unless FULL=1, and on the virtual clock where that can be had: make santa ARGS='--repeat 3'
PAPER = scripts/paper $(if $(filter-out 0,$(FULL))$(filter --recorded,$(ARGS)),,--quick) $(ARGS)
cebinae fairpolicer ahab santa p4air arena: build
	$(PAPER) $@

papers: build
	$(PAPER) all

# Measures what the papers' record lacks, and makes the manual's tables: make record ARGS='-seeds 3 santa'
# The record's own files change as it runs, so only a change to the code marks the version as dirty.
.PHONY: record
record:
	version=$$(packaging/version) && if git diff --quiet HEAD -- '*.go'; then version=$${version%-dirty}; fi && \
		$(GO) run -ldflags "$(LDFLAGS)" ./command/internal/rerun/record $(ARGS)

# One package at a time, since some of the tests keep real time.
test:
	@scripts/need iperf3:iperf3 || echo "the tests that need iperf3 will be skipped"
	@$(MAKE) -s kernel ARGS= || echo "the tests that need the virtual clock will be skipped"
	$(GOTEST) -p 1 -parallel 4 ./...
	cd examples/command && $(GOTEST) -p 1 ./...

# Adds what is new to the records in api/. It never removes a line: see docs/compatibility.md.
.PHONY: api
api:
	FAIRBED_API=add $(GO) run ./internal/dev/compat/goapi
	FAIRBED_API=add $(GO) test -count 1 -run TestNamesAreRecorded ./command

# The rules of docs/verdict.md in random scenarios, on the virtual clock: make test-numbers ARGS='-seed 2000'
.PHONY: test-numbers
test-numbers:
	$(MAKE) kernel ARGS=
	$(GO) test -count 1 -timeout 0 -run Random ./test/numbers -scenarios 500 $(ARGS)

# The figures of docs/emulation.md. It needs an idle machine for twenty minutes.
accuracy:
	@scripts/need iperf3:iperf3
	$(GOTEST) -tags accuracy -run '^$$' -bench . -benchtime 1x ./test/accuracy
	$(GOTEST) -tags accuracy -count 1 -v -timeout 40m ./test/accuracy

# Speed and size, beside a kernel bridge and Mininet: make bench ARGS='--only rate'
bench: build
	scripts/privileged bin/fairbed bench $(ARGS)

# The virtual clock's CPU time beside ns-3's: make bench-ns3 ARGS='-rows 7,12 -timeout 5m'
bench-ns3: bin/ns3-dumbbell
	$(MAKE) kernel ARGS=
	$(GO) run ./test/ns3 -fairbed bin/fairbed -ns3 bin/ns3-dumbbell $(ARGS)

bin/ns3-dumbbell: test/ns3/dumbbell/dumbbell.cc
	@scripts/need g++:g++ /usr/include/ns3/core-module.h:libns3-dev
	@mkdir -p bin
	$(CXX) -std=c++17 -O2 -o $@ $< $(addprefix -lns3-,applications internet point-to-point network core)

# Merged delivery against the virtual clock. It needs an idle machine for twenty minutes: make agreement ARGS='-cells fifo'
agreement:
	$(MAKE) kernel ARGS=
	$(GOTEST) -tags accuracy -count 1 -v -timeout 0 -run Merging ./test/agreement $(ARGS)

# Three seconds of each row of Cebinae's Table 2, at its full rate and number of flows.
.PHONY: test-table2
test-table2: kernel
	$(GO) test -tags accuracy -count 1 -v -timeout 0 -run EveryRowOfTable2 ./experiments/cebinae

# The virtual clock against the real one. It needs an idle machine for ten minutes.
.PHONY: agreement-clocks
agreement-clocks:
	$(MAKE) kernel ARGS=
	$(GOTEST) -tags accuracy -count 1 -v -timeout 0 -run Clocks ./test/agreement -duration 12s -warmup 4s $(ARGS)

# On the virtual clock, without root: our queues beside Linux's qdiscs, and the signature tests on Linux's algorithms.
test-linux: kernel
	$(GO) run ./test/qdiscs
	$(GO) test -exec '"$(CURDIR)/bin/fairbed" virtual' -count 1 ./internal/linux/tcpcc -run 'Signatures|WithoutECN' -implementation kernel

# The BPF congestion controls beside Linux's own, under QEMU: make test-vm PART=windows,restarts
test-vm:
	@scripts/need qemu-system-x86_64:qemu-system-x86 busybox:busybox-static cpio:cpio xz:xz-utils
	test/vm/run

# Against a real simple_switch and p4c, from PATH: the figures of docs/bmv2.md. It needs an idle machine for six minutes.
test-bmv2:
	@command -v simple_switch >/dev/null || { echo "simple_switch is not on PATH; see docs/bmv2.md" >&2; exit 1; }
	cd switches/bmv2/internal/p4 && if command -v p4c-bm2-ss >/dev/null; then $(GO) run ./generate -check; \
		else echo "p4c-bm2-ss is not on PATH, so the JSON is not compared with its source"; fi
	$(GOTEST) -tags bmv2 -count 1 -v -timeout 30m ./switches/bmv2 $(ARGS)

# Kills, descriptor limits and races. It needs the real root, a C compiler
# for the race detector, and an idle machine for three minutes: make test-stress ARGS='-kills 1000 -seed 2'
.PHONY: test-stress
test-stress: build
	@scripts/need iperf3:iperf3 gcc:gcc
	$(GOTEST) -tags stress -count 1 -v -timeout 0 -skip Eight ./test/stress $(ARGS)
	CGO_ENABLED=1 $(GOTEST) -race -tags stress -count 1 -v -run Eight ./test/stress

# --on slurm against a real Slurm of one node, whose daemons get a network namespace of their own.
test-slurm:
	@scripts/need sbatch:slurm-client /usr/sbin/slurmctld:slurmctld /usr/sbin/slurmd:slurmd /usr/sbin/munged:munge
	PATH="$$PATH:/usr/sbin" $(GO) test -exec '"$(CURDIR)/scripts/privileged" unshare --net' -tags slurm -count 1 -v -run RealSlurm ./command

# Each fuzzer in turn, or those whose PACKAGE:NAME matches ONLY: make fuzz FUZZTIME=30s ONLY=scenario
FUZZTIME ?= 2m
.PHONY: fuzz
fuzz:
	@targets=$$(grep -r --include='*_test.go' '^func Fuzz' . | sed 's|/[^/]*:func \([[:alnum:]_]*\).*|:\1|' | sort | grep -e '$(ONLY)') || \
		{ echo "no fuzzer matches $(ONLY)" >&2; exit 1; }; \
	for target in $$targets; do \
		echo "== $$target"; \
		$(GO) test -run '^$$' -fuzz "^$${target#*:}\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 5s $(ARGS) "$${target%:*}" || failed="$$failed $$target"; \
	done; \
	[ -z "$$failed" ] || { echo "failed:$$failed" >&2; exit 1; }

clean:
	rm -rf bin dist
