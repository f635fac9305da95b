# make deps     install what is missing (Debian 12)
# make          build build/visar
# make demo     show a confirmed anomaly in TPC-C
# make test     run the tests; SANITIZE=address or SANITIZE=thread runs them instrumented
# make lint     check format and run the linters
# make bench    print the case studies beside the paper's claims, with times

BUILD := build$(if $(SANITIZE),/$(SANITIZE))
JOBS := $(shell nproc)

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
LANGUAGE := -std=c11 -D_GNU_SOURCE -I.
INSTRUMENT_address := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all
INSTRUMENT_thread := -O1 -fsanitize=thread
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(if $(WERROR),-Werror) -pthread $(CPPFLAGS) $(CFLAGS) \
	$(INSTRUMENT_$(SANITIZE))

MONITOR_LIBS := -lyajl -lgmp
LIBS := -lz3 -llmdb -lpg_query $(MONITOR_LIBS)

objects = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(addsuffix /*.c,$(1))))
MONITOR := $(call objects,core monitor)
PRODUCT := $(filter-out %/main.o,$(call objects,sql analyzer store cli)) $(MONITOR)

.PHONY: all clean
.SECONDARY:

all: $(BUILD)/visar

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/visar: $(BUILD)/cli/main.o $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/tests/test_%: $(BUILD)/tests/test_%.o $(call objects,tests/support) $(PRODUCT)
	@$(COMPILE) $(LDFLAGS) $^ $(LIBS) -lcmocka -lpq -o $@

clean:
	rm -rf build

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
