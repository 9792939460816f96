MDSQ ?= mdsq
RUSTC ?= rustc

.PHONY: run board generate

# A sender in Rust, and a receiver in C.
run: generate
	cmake -B build/host
	cmake --build build/host
	$(RUSTC) --edition 2021 -D warnings sender.rs --out-dir build
	build/sender | build/host/receiver

# The same library folder on an emulated micro:bit.
board: generate
	cmake -B build/arm -DCMAKE_SYSTEM_NAME=Generic -DCMAKE_C_COMPILER=arm-none-eabi-gcc \
		-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY
	cmake --build build/arm
	qemu-system-arm -M microbit -display none -nic none -semihosting -kernel build/arm/board

generate:
	$(MDSQ) generate adc.yaml --format rust,library
