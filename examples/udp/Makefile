# `make run` sends a sound over one UDP socket that loses packets in bursts, as one radio does.
MDSQ ?= mdsq
CFLAGS ?= -std=c99 -O2 -Wall -Wextra

LOSS_PERCENT = 10
BURST = 4

.PHONY: all run
all: build/microphone build/sender build/gateway

build/voice.yaml: Makefile
	@mkdir -p build
	$(MDSQ) design --one-radio -K 2 --interval 32 --packet-bytes 32 --max-delay 384 \
	    --loss $(LOSS_PERCENT)% --burst $(BURST) --conceal repeat --name voice -o $@
	@touch $@

build/voice.h: build/voice.yaml
	$(MDSQ) generate $< -o build
	@touch $@

build/%: %.c build/voice.h
	$(CC) $(CFLAGS) -Ibuild $< -o $@ -lm

# The gateway's first line is its port, and the others are packets. The sender is stopped after the
# first half of the sound, and a new process goes on from the file build/retained.
run: all
	@rm -f build/retained build/heard.csv
	@build/microphone 0 2000 > build/first.raw
	@build/microphone 2000 4000 > build/second.raw
	@build/gateway $(LOSS_PERCENT) $(BURST) | { \
	    read port; \
	    { build/sender $$port build/retained sleep < build/first.raw && \
	      build/sender $$port build/retained end < build/second.raw; } & \
	    $(MDSQ) decode build/voice.yaml -o build/heard.csv; }
