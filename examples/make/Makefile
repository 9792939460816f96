MDSQ ?= mdsq
CFLAGS ?= -std=c99 -O2 -Wall -Wextra

build/demo: demo.c build/sensor.h
	$(CC) $(CFLAGS) -Ibuild demo.c -o $@

# mdsq leaves an unchanged header alone; the touch tells make that it is current.
build/sensor.h: sensor.yaml
	$(MDSQ) generate $< -o build
	@touch $@

.PHONY: run
run: build/demo
	@build/demo
