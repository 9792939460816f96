"""The probe of ``mdsq verify``, run on bare-metal targets."""

import numpy as np
from mdsq._verify import questions
from mdsq._verify.coverage import plan_coverage

from .emulator import CPUS, RAM, RAM_BYTES, Machine
from .toolchains import AVR, AVR_CONSOLE, link_with_zig, run, simulate_avr, tool, write_c

_MEMORY = """
#define PROBE_OWN_IO
static uint8_t *take_memory(unsigned int path, size_t size)
{{
    static uint32_t memory[{K}][{words}];
    (void)size;
    return (uint8_t *)memory[path];
}}
static void give_back(uint8_t *memory) {{ (void)memory; }}
"""
_IN_RAM = """
#include <stddef.h>
#include <stdint.h>
static const uint32_t *requests;
static uint32_t *replies;
static uint32_t get(void) {{ return *requests++; }}
static void put(uint32_t value) {{ *replies++ = value; }}
{probe}
uint32_t answer(const uint32_t *from, uint32_t *to)
{{
    requests = from;
    replies = to;
    probe();
    return (uint32_t)(replies - to);
}}
"""
_IN_FLASH = """
#include <stddef.h>
extern const uint32_t requests[];
static uint32_t get(void) {{ static uint16_t at; return pgm_read_dword(&requests[at++]); }}
#define put report
{probe}
int main(void) {{ probe(); halt(); }}
"""


def _probe(codec):
    words = codec.packet_bytes(questions.MOST_BLOCK) // 4 + 2
    return _MEMORY.format(K=codec.design.K, words=words) + questions.probe_source(codec)


def all_rounds(codec, work):
    return questions.joined([make() for make in plan_coverage(codec, work).rounds])


def fault_on(cpu, codec, folder, link=link_with_zig):
    """What the header gets wrong on an emulated 32-bit target, or None."""
    write_c(codec, folder)
    source = folder / "probe.c"
    source.write_text(_IN_RAM.format(probe=_probe(codec)))
    machine, word = Machine(cpu, link(cpu, source, ["answer"])), f"{CPUS[cpu].order}u4"
    question, replies = all_rounds(codec, 2**18), RAM + RAM_BYTES // 2
    machine.core.mem_write(RAM, np.append(question.request, 0).astype(word).tobytes())
    count = machine.call("answer", RAM, replies)
    reply = np.frombuffer(machine.core.mem_read(replies, 4 * count), word)
    return questions.difference(question, reply)


def fault_on_avr(codec, folder):
    """What the header gets wrong on an ATmega328P, or None. The requests lie in its flash."""
    write_c(codec, folder)
    question, elf = all_rounds(codec, 2**14), folder / "probe.elf"
    (folder / "probe.c").write_text(AVR_CONSOLE + _IN_FLASH.format(probe=_probe(codec)))
    (folder / "requests.c").write_text(
        "#include <avr/pgmspace.h>\nconst uint32_t requests[] PROGMEM = "
        f"{{{''.join(f'{word}ul,' for word in question.request.tolist())} 0}};\n"
    )
    run(tool("avr-gcc"), *AVR, "-std=c99", "probe.c", "requests.c", "-o", elf, cwd=folder)
    return questions.difference(question, np.array(simulate_avr(elf), dtype=np.uint32))
