"""The 32-bit processors that unicorn emulates, and which of them a program is for."""

from typing import Any, NamedTuple

import unicorn as uc
from unicorn import arm_const as arm
from unicorn import ppc_const as ppc
from unicorn import riscv_const as riscv

from .._base.errors import CheckError


class Cpu(NamedTuple):
    name: str
    arch: int
    mode: int
    model: int | None
    arguments: list[int]  # registers, as are the next three
    stack: int
    link: int
    pc: int

    @property
    def thumb(self) -> int:
        """The low bit of a function's address."""
        return int(self.arch == uc.UC_ARCH_ARM)

    @property
    def word(self) -> str:
        """NumPy's name for its uint32_t."""
        return ">u4" if self.mode & uc.UC_MODE_BIG_ENDIAN else "<u4"

    def instructions_in(self, code: bytes) -> int:
        if self.arch == uc.UC_ARCH_PPC:
            return len(code) // 4
        at = count = 0
        while at < len(code):
            at += 4 if (code[at + 1] >= 0xE8 if self.thumb else code[at] & 3 == 3) else 2
            count += 1
        return count


def _cortex(name: str, model: int) -> Cpu:
    # Without UC_MODE_MCLASS the model holds, and an M0 faults on an unaligned load.
    arguments = [arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1, arm.UC_ARM_REG_R2, arm.UC_ARM_REG_R3]
    registers = arm.UC_ARM_REG_SP, arm.UC_ARM_REG_LR, arm.UC_ARM_REG_PC
    return Cpu(name, uc.UC_ARCH_ARM, uc.UC_MODE_THUMB, model, arguments, *registers)


_M0 = _cortex("Cortex-M0", arm.UC_CPU_ARM_CORTEX_M0)
_M3 = _cortex("Cortex-M3", arm.UC_CPU_ARM_CORTEX_M3)
_M4 = _cortex("Cortex-M4", arm.UC_CPU_ARM_CORTEX_M4)
_M7 = _cortex("Cortex-M7", arm.UC_CPU_ARM_CORTEX_M7)
_M33 = _cortex("Cortex-M33", arm.UC_CPU_ARM_CORTEX_M33)
# By Tag_CPU_arch of Arm's ABI: v7, v6-M, v6S-M, v7E-M, and v8-M baseline and mainline.
_CORTEX_OF_ARCH = {10: _M3, 11: _M0, 12: _M0, 13: _M4, 16: _M33, 17: _M33}
_FPV5 = (7, 8)  # by Tag_FP_arch; the M4 has FPv4

_RV32 = Cpu(
    "RV32",
    uc.UC_ARCH_RISCV,
    uc.UC_MODE_RISCV32,
    None,
    [riscv.UC_RISCV_REG_A0, riscv.UC_RISCV_REG_A1, riscv.UC_RISCV_REG_A2, riscv.UC_RISCV_REG_A3],
    riscv.UC_RISCV_REG_SP,
    riscv.UC_RISCV_REG_RA,
    riscv.UC_RISCV_REG_PC,
)
_POWERPC = Cpu(
    "PowerPC",
    uc.UC_ARCH_PPC,
    uc.UC_MODE_PPC32 | uc.UC_MODE_BIG_ENDIAN,
    None,
    [ppc.UC_PPC_REG_3, ppc.UC_PPC_REG_4, ppc.UC_PPC_REG_5, ppc.UC_PPC_REG_6],
    ppc.UC_PPC_REG_1,
    ppc.UC_PPC_REG_LR,
    ppc.UC_PPC_REG_PC,
)


def cpu_of(elf: Any) -> Cpu:
    kind = elf["e_machine"], elf.elfclass, elf.little_endian
    if kind == ("EM_RISCV", 32, True):
        return _RV32
    if kind == ("EM_PPC", 32, False):
        return _POWERPC
    if kind == ("EM_ARM", 32, True):
        tags = _arm_attributes(elf)
        cpu = _CORTEX_OF_ARCH.get(tags.get("TAG_CPU_ARCH", 0))
        if cpu and tags.get("TAG_CPU_ARCH_PROFILE") == ord("M"):
            m7 = tags.get("TAG_FP_ARCH") in _FPV5 or tags.get("TAG_CPU_NAME") == "cortex-m7"
            return _M7 if cpu is _M4 and m7 else cpu
    raise CheckError(
        "the emulator lacks the processor that this was built for, so the header was not checked.\n"
        "It has the little-endian Cortex-M0, M0+, M3, M4, M7, M23 and M33, and RV32. "
        "Name one with -mcpu."
    )


def _arm_attributes(elf: Any) -> dict[str, Any]:
    return {
        attribute.tag: attribute.value
        for section in elf.iter_sections("SHT_ARM_ATTRIBUTES")
        for vendor in section.iter_subsections("aeabi")
        for scope in vendor.iter_subsubsections()
        for attribute in scope.iter_attributes()
    }
