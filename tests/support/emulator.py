"""Bare-metal ELF files, run in unicorn."""

import io
from typing import NamedTuple

import unicorn as uc
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm
from unicorn import ppc_const as ppc
from unicorn import riscv_const as riscv

RAM = 0x2000_0000
RAM_BYTES = 2**24
_RETURN = 0x3000_0000


class Cpu(NamedTuple):
    zig: list[str]
    arch: int
    mode: int
    model: int | None
    arguments: list[int]
    stack: int
    link: int
    pc: int
    order: str = "<"


def _cortex(name, model):
    # Without UC_MODE_MCLASS the model holds, and an M0 faults on an unaligned load.
    arguments = [arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2]
    zig = ["-target", "thumb-freestanding-eabi", f"-mcpu={name}"]
    registers = arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR, arm.UC_ARM_REG_PC
    return Cpu(zig, uc.UC_ARCH_ARM, uc.UC_MODE_THUMB, model, arguments, *registers)


CPUS = {
    "cortex-m0": _cortex("cortex_m0", arm.UC_CPU_ARM_CORTEX_M0),
    "cortex-m4": _cortex("cortex_m4", arm.UC_CPU_ARM_CORTEX_M4),
    "rv32": Cpu(
        ["-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c"],
        uc.UC_ARCH_RISCV,
        uc.UC_MODE_RISCV32,
        None,
        [riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A1, riscv.UC_RISCV_REG_A2],
        riscv.UC_RISCV_REG_SP,
        riscv.UC_RISCV_REG_RA,
        riscv.UC_RISCV_REG_PC,
    ),
    "powerpc": Cpu(
        ["-target", "powerpc-freestanding-eabi", "-mcpu=ppc"],
        uc.UC_ARCH_PPC,
        uc.UC_MODE_PPC32 | uc.UC_MODE_BIG_ENDIAN,
        None,
        [ppc.UC_PPC_REG_3, ppc.UC_PPC_REG_4, ppc.UC_PPC_REG_5],
        ppc.UC_PPC_REG_1,
        ppc.UC_PPC_REG_LR,
        ppc.UC_PPC_REG_PC,
        ">",
    ),
}


def read_elf(path):
    return ELFFile(io.BytesIO(path.read_bytes()))


def symbols(path):
    return {s.name: s for s in read_elf(path).get_section_by_name(".symtab").iter_symbols()}


def data_and_bss(path):
    sizes = {section.name: section["sh_size"] for section in read_elf(path).iter_sections()}
    return sizes.get(".data", 0), sizes.get(".bss", 0)


def flash_bytes(path):
    """Code and constants, less the unwinding index that a C program does not use."""
    sections = read_elf(path).iter_sections()
    return sum(
        s["sh_size"] for s in sections if s.name.startswith((".text", ".rodata", ".srodata"))
    )


class Machine:
    def __init__(self, cpu, path, counting=False):
        self.cpu = CPUS[cpu]
        self.symbols = symbols(path)
        self.instructions = 0
        self.core = uc.Uc(self.cpu.arch, self.cpu.mode)
        if self.cpu.model is not None:
            self.core.ctl_set_cpu_model(self.cpu.model)
        segments = list(read_elf(path).iter_segments("PT_LOAD"))
        low = min(s["p_vaddr"] for s in segments) & ~0xFFFF
        high = max(s["p_vaddr"] + s["p_memsz"] for s in segments) | 0xFFFF
        for start, size in ((low, high + 1 - low), (RAM, RAM_BYTES), (_RETURN, 0x10000)):
            self.core.mem_map(start, size)
        for segment in segments:
            self.core.mem_write(segment["p_vaddr"], segment.data())
        if counting:  # by block, since a hook on instructions misses those that an IT block skips
            self._lengths = {}
            self.core.hook_add(uc.UC_HOOK_BLOCK, self._count)

    def _count(self, core, address, size, _):
        if (address, size) not in self._lengths:
            code, at, count = core.mem_read(address, size), 0, 0
            while at < size:
                thumb = self.cpu.arch == uc.UC_ARCH_ARM
                at += 4 if (code[at + 1] >= 0xE8 if thumb else code[at] & 3 == 3) else 2
                count += 1
            self._lengths[address, size] = count
        self.instructions += self._lengths[address, size]

    def call(self, function, *arguments):
        """Runs a function to its return, and gives its result."""
        cpu, thumb = self.cpu, int(self.cpu.arch == uc.UC_ARCH_ARM)
        for register, value in zip(cpu.arguments, arguments, strict=False):
            self.core.reg_write(register, int(value) % 2**32)
        self.core.reg_write(cpu.stack, RAM + RAM_BYTES - 64)
        self.core.reg_write(cpu.link, _RETURN | thumb)
        timeout = 0 if self.instructions else 60_000_000
        self.core.emu_start(self.symbols[function]["st_value"] | thumb, _RETURN, timeout)
        assert self.core.reg_read(cpu.pc) == _RETURN, f"{function} did not return"
        return self.core.reg_read(cpu.arguments[0])
