# `make run` uses the receiver in C, and `make run-python` the one in Python.
MDSQ ?= mdsq
PYTHON ?= python3
CFLAGS ?= -std=c99 -O2 -Wall -Wextra

.PHONY: all run run-python
all: build/sender build/receiver build/snr

build/%: %.c build/voice.h
	$(CC) $(CFLAGS) -Ibuild $< -o $@ -lm

build/voice.h: voice.yaml
	$(MDSQ) generate $< -o build
	@touch $@

# The receiver starts first and prints its ports; the sender is then given those.
run: RECEIVER = build/receiver
run-python: RECEIVER = $(PYTHON) receiver.py
run run-python: all
	@echo "A sound goes to two UDP ports at 4 bits a sample each. Of its packets,"
	@echo "5% are dropped, 5% doubled and 5% delayed."
	@$(RECEIVER) build/heard.raw | \
	    { read first && read second && build/sender $$first $$second build/sent.raw && cat; }
	@build/snr build/sent.raw build/heard.raw
