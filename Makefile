# make deps     install what is missing (Debian 12)
# make          build build/visar and the libraries
# make demo     show a confirmed anomaly in TPC-C
# make install  install under PREFIX (default /usr/local), inside DESTDIR if that is set
# make deb      build a Debian package in build/
# make test     run the tests; SANITIZE=address runs them under ASan and UBSan, after make lint-deps
# make fuzz     fuzz each parser briefly, or as FUZZ=-max_total_time=600 says
# make lint     check the format and run the linters, after make lint-deps
# make bench    measure the analyzer, the store and the monitor beside their baselines

BUILD := build$(if $(SANITIZE),/$(SANITIZE))
JOBS := $(shell nproc)

PACKAGES := gcc libc6-dev libz3-dev liblmdb-dev libpg-query-dev libprotobuf-c-dev libyajl-dev \
	libgmp-dev libck-dev libpq-dev python3 dpkg-dev
TEST_PACKAGES := libcmocka-dev postgresql z3 patch pkg-config graphviz chromium fonts-dejavu-core
LINT_PACKAGES := clang libclang-rt-dev clang-format clang-tidy flake8 mypy shellcheck

CFLAGS ?= -O2 -g
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -Iinclude -isystem /usr/include/postgresql
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes \
	$(if $(WERROR),-Werror)
# The fuzzer shares the objects that are built for ASan, and needs clang.
INSTRUMENT_address := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all \
	-fsanitize-coverage=inline-8bit-counters,pc-table -Wno-missing-field-initializers
ifeq ($(SANITIZE),address)
CC := clang
endif
INSTRUMENT_thread := -O1 -fsanitize=thread
# The same objects go into the program and the shared library.
LAYOUT := -fPIC -fno-semantic-interposition -ffunction-sections -fdata-sections
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(LAYOUT) -pthread $(CPPFLAGS) $(CFLAGS) \
	$(if $(SANITIZE),-DSANITIZED $(INSTRUMENT_$(SANITIZE)))

# Under ASan the long lists of cases and seeds are sampled.
export VISAR_EVERY ?= $(if $(filter address,$(SANITIZE)),8,1)
export SANITIZE
export ASAN_OPTIONS ?= quarantine_size_mb=32:malloc_context_size=8:allocator_release_to_os_interval_ms=-1

LIBS_store := -llmdb
LIBS_monitor := -lyajl -lgmp
LIBS := -lz3 -lpg_query -lpq -lm $(LIBS_store) $(LIBS_monitor)

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(addsuffix /*.c,$(1))))
STORE := store store/server store/protocols store/sim store/postgres
MONITOR := $(call objects,core monitor)
PRODUCT := $(filter-out %/main.o,$(call objects,sql analyzer $(STORE) cli cli/page)) $(MONITOR)
STORE_LIBRARY := $(call objects,store/protocols) \
	$(patsubst %,$(BUILD)/store/%.o,api cluster courier directory disk entries node payload protocols replica) \
	$(patsubst %,$(BUILD)/core/%.o,arena buffer draft error file lines map source utf8)
TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/test_*.c))
# These try what is installed, what the docs show, and what a real server does with visar's advice.
PLAIN_ONLY := %/test_install.py %/test_docs.py %/test_concurrent_postgres.py
SCRIPTS := $(filter-out $(if $(SANITIZE),$(PLAIN_ONLY)),$(wildcard tests/test_*.py))
C_FILES := $(wildcard $(addsuffix /*.[ch],core sql analyzer $(STORE) monitor cli cli/page \
	include/visar examples bench tests tests/fuzz tests/support))

# `make deps demo` must install before it compiles, so goals run in turn and each builds in parallel.
IN_PARALLEL = @$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) BUILDING=1
ifndef BUILDING
.NOTPARALLEL:
endif

.PHONY: all program test-programs deps lint-deps demo test test-threads fuzz lint tidy bench clean
.SECONDARY:

all:
	$(IN_PARALLEL) program

program: $(addprefix $(BUILD)/,visar libvisar-store.a libvisar-store.so libvisar-monitor.a \
	libvisar-monitor.so)
	@:

test-programs: program $(TESTS) $(addprefix $(BUILD)/examples/,counter lmdb_counter primary.so)
	@:

$(BUILD)/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(COMPILE) -MMD -MP -c $< -o $@

# A protocol that --protocol loads finds the actions of visar/protocol.h in the program.
$(BUILD)/visar: $(BUILD)/cli/main.o $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) '-Wl,--export-dynamic-symbol=visar_*' $^ $(LIBS) -o $@

# One object in which only the public names are global, so that the rest cannot clash with a user's.
$(BUILD)/visar-store.o: $(STORE_LIBRARY)
$(BUILD)/visar-monitor.o: $(MONITOR)
$(BUILD)/visar-store.o $(BUILD)/visar-monitor.o:
	@$(LD) -r $^ -o $@
	@objcopy --wildcard '--keep-global-symbol=visar_*' $@

$(BUILD)/libvisar-%.a: $(BUILD)/visar-%.o
	@$(AR) rcs $@ $<

$(BUILD)/libvisar-%.so: $(BUILD)/visar-%.o
	@$(COMPILE) $(LDFLAGS) -shared -Wl,--gc-sections,-soname,$(@F).1 $< $(LIBS_$*) -o $@.1
	@ln -sf $(@F).1 $@

$(BUILD)/examples/lmdb_counter: $(BUILD)/examples/lmdb_counter.o $(BUILD)/libvisar-monitor.so
	@$(COMPILE) $(LDFLAGS) $^ '-Wl,-rpath,$$ORIGIN/..' -llmdb -o $@

$(BUILD)/examples/counter: $(BUILD)/examples/counter.o $(BUILD)/libvisar-store.a
	@$(COMPILE) $(LDFLAGS) $^ -llmdb -o $@

$(BUILD)/examples/%.so: examples/%.c include/visar/protocol.h
	@mkdir -p $(@D)
	@$(COMPILE) $(LDFLAGS) -shared -fPIC $< -o $@

$(BUILD)/bench/bare_lmdb: $(BUILD)/bench/bare_lmdb.o $(BUILD)/core/arena.o $(BUILD)/core/random.o
	@$(COMPILE) $(LDFLAGS) $^ -llmdb -o $@

$(BUILD)/bench/bare_yajl: $(BUILD)/bench/bare_yajl.o
	@$(COMPILE) $(LDFLAGS) $^ -lyajl -o $@

$(BUILD)/bench/unpruned: $(BUILD)/bench/unpruned.o $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/fuzzer: $(BUILD)/tests/fuzz/fuzz.o $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) -fsanitize=fuzzer $^ $(LIBS) -o $@

$(BUILD)/tests/test_dependencies: $(BUILD)/tests/test_dependencies.o $(MONITOR)
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS_monitor) -lcmocka -o $@

$(BUILD)/tests/test_monitor_api: $(BUILD)/tests/test_monitor_api.o $(BUILD)/libvisar-monitor.a
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS_monitor) -lcmocka -o $@

$(BUILD)/tests/test_store_api: $(BUILD)/tests/test_store_api.o $(BUILD)/libvisar-store.a
	@$(COMPILE) $(LDFLAGS) $^ -llmdb -lcmocka -o $@

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(call objects,tests/support) $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS) -lcmocka -o $@

deps:
	@tools/install-packages $(PACKAGES) $(TEST_PACKAGES)

lint-deps:
	@tools/install-packages $(LINT_PACKAGES)

# The anomaly is the point, so exit code 1 is success here and any other is not.
demo: all
	$(BUILD)/visar check workloads/tpcc.sql --model psi --out $(BUILD)/demo; test $$? = 1

test:
	$(IN_PARALLEL) test-programs
	$(IN_PARALLEL) --output-sync=target $(TESTS:%=%.run) $(SCRIPTS:%=%.run)

%.py.run:
	cd tests && VISAR=../$(BUILD)/visar $(if $(findstring postgres,$*),./with-postgres) python3 -B -m unittest $(*F)

%.run: %
	@$(if $(findstring postgres,$<),tests/with-postgres) $<

# The tests that use several threads, for SANITIZE=thread.
test-threads:
	$(IN_PARALLEL) program $(BUILD)/tests/test_monitor_api.run
	cd tests && TSAN_OPTIONS=suppressions=$(CURDIR)/tests/tsan.supp VISAR=../$(BUILD)/visar \
		python3 -B -m unittest test_threads

FUZZ ?= -runs=3000

fuzz:
	$(IN_PARALLEL) SANITIZE=address $(addsuffix .fuzz,sql witness log model baseline predictions)

%.fuzz: $(BUILD)/fuzzer
	@tests/fuzz/run $< $* $(FUZZ)

lint:
	clang-format --dry-run -Werror $(C_FILES)
	$(IN_PARALLEL) --output-sync=target tidy
	flake8 --max-line-length 110 tests bench packaging/man-page
	MYPYPATH=tests mypy --strict --cache-dir build/mypy tests/expectations.py tests/logs.py bench packaging/man-page
	shellcheck .ci/run tools/* tests/with-postgres tests/fuzz/run packaging/make-deb packaging/visar.bash

tidy: $(patsubst %.c,build/tidy/%.done,$(filter %.c,$(C_FILES)))
	@:

build/tidy/%.done: %.c $(filter %.h,$(C_FILES)) .clang-tidy
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- $(LANGUAGE) -Xclang -analyzer-config -Xclang max-nodes=25000 \
		2>/dev/null
	@touch $@

BENCHMARKS ?= case_studies scale store monitor

# Every benchmark runs, even if an earlier one misses a target.
bench: all $(addprefix $(BUILD)/bench/,bare_lmdb bare_yajl unpruned)
	@status=0; for name in $(BENCHMARKS); do \
		VISAR=$(BUILD)/visar PYTHONPATH=tests python3 -B bench/$$name.py || status=1; echo; \
	done; exit $$status

clean:
	rm -rf build

include packaging/install.mk

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
