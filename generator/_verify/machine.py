"""Running and measuring the probe on the 32-bit processors that unicorn emulates."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import unicorn as uc
from unicorn import arm_const as arm
from unicorn import ppc_const as ppc
from unicorn import riscv_const as riscv

from .._base.arrays import Array
from .._base.errors import CheckError
from .costs import ChipRunner, Cost, pointer_to
from .elf import Linker, flash_bytes, read_elf, symbols
from .protocol import Question
from .runner import Room, Subject


class Cpu(NamedTuple):
    name: str
    arch: int
    mode: int
    model: int | None
    arguments: list[int]  # unicorn's register numbers, as are the next three
    stack: int
    link: int
    pc: int

    @property
    def thumb(self) -> int:
        """The low bit of a function's address: 1 for Thumb code, else 0."""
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
    # UC_MODE_MCLASS would override the model, and an M0 would not fault on an unaligned load.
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
    target = elf["e_machine"], elf.elfclass, elf.little_endian
    if target == ("EM_RISCV", 32, True):
        return _RV32
    if target == ("EM_PPC", 32, False):
        return _POWERPC
    if target == ("EM_ARM", 32, True):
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


# The parts of RV32GC, which is all of RISC-V that unicorn has.
_RV32_EXTENSIONS = "a c d f m zaamo zalrsc zca zcd zcf zicsr zifencei zmmul"


def _lacking_extensions(elf: Any) -> list[str]:
    """Names the extensions of RISC-V that a program was built for, and that unicorn lacks."""
    section = elf.get_section_by_name(".riscv.attributes")
    text = section.data().decode("latin-1") if section else ""
    named = re.findall(r"_([a-z][a-z0-9]*?)\d+p\d+", text)  # as in rv32i2p1_m2p0_zba1p0
    known = [*_RV32_EXTENSIONS.split(), "b"]  # B only stands for Zba, Zbb and Zbs, which are named
    return [name.capitalize() for name in named if name not in known]


RAM = 0x6000_0000
RAM_BYTES = 2**26
"""Memory for the caller to use, away from where chips have their flash and RAM."""

RUN_SECONDS = 60
_METER_SLOWDOWN = 30
_PAGE = 0x1000
_STACK, _STACK_BYTES = 0x6800_0000, 2**21
_RETURN = 0x6900_0000
_PAINT, _PAINTED = b"\xc5", 2**14
_RISCV_FPU_ON = 1 << 13  # in mstatus


class Machine:
    def __init__(self, path: Path) -> None:
        elf = read_elf(path)
        self.cpu = cpu_of(elf)
        self.lacking_extensions = _lacking_extensions(elf)
        self.addresses = {name: symbol["st_value"] for name, symbol in symbols(path).items()}
        self._core: Any = uc.Uc(self.cpu.arch, self.cpu.mode)
        if self.cpu.model is not None:
            self._core.ctl_set_cpu_model(self.cpu.model)
        self._seconds = RUN_SECONDS
        self._load(list(elf.iter_segments("PT_LOAD")))
        if self.cpu.arch == uc.UC_ARCH_RISCV:  # what start-up code would do
            self._core.reg_write(riscv.UC_RISCV_REG_GP, self.addresses.get("__global_pointer$", 0))
            self._core.reg_write(riscv.UC_RISCV_REG_MSTATUS, _RISCV_FPU_ON)

    def _load(self, segments: list[Any]) -> None:
        pages = {
            page
            for s in segments
            for page in range(s["p_vaddr"] & -_PAGE, s["p_vaddr"] + s["p_memsz"], _PAGE)
        }
        areas = [(RAM, RAM_BYTES), (_STACK, _STACK_BYTES), (_RETURN, _PAGE)]
        for start in sorted(pages - {page + _PAGE for page in pages}):
            end = start
            while end in pages:
                end += _PAGE
            areas.append((start, end - start))
        for start, size in areas:
            self._core.mem_map(start, size)
        for segment in segments:
            self.write(segment["p_vaddr"], segment.data())

    def read(self, address: int, size: int) -> bytes:
        return bytes(self._core.mem_read(address, size))

    def write(self, address: int, content: bytes) -> None:
        self._core.mem_write(address, content)

    def call(self, function: str, *arguments: int) -> int:
        """Runs a function of up to four arguments to its return, and gives its result."""
        cpu, core = self.cpu, self._core
        for register, value in zip(cpu.arguments[: len(arguments)], arguments, strict=True):
            core.reg_write(register, int(value) % 2**32)
        core.reg_write(cpu.stack, _STACK + _STACK_BYTES - 64)
        core.reg_write(cpu.link, _RETURN | cpu.thumb)
        try:
            core.emu_start(self.addresses[function] | cpu.thumb, _RETURN, self._seconds * 10**6)
        except uc.UcError as error:
            raise CheckError(f"crashed on the emulated {cpu.name}: {error}") from None
        if core.reg_read(cpu.pc) != _RETURN:
            raise CheckError(f"hangs on the emulated {cpu.name}: no answer in {self._seconds} s")
        return int(core.reg_read(cpu.arguments[0]))

    @contextmanager
    def watching(self, address: int) -> Iterator[list[Cost]]:
        """Yields a list that collects the cost of each call to the function at ``address``."""
        meter = _Meter(self, self._core, address & ~self.cpu.thumb)
        hook = self._core.hook_add(uc.UC_HOOK_BLOCK, meter.enter_block)
        self._core.ctl_flush_tb()  # code that was translated earlier would not call the hook
        self._seconds = RUN_SECONDS * _METER_SLOWDOWN
        try:
            yield meter.costs
            meter.finish()
        finally:
            self._seconds = RUN_SECONDS
            self._core.hook_del(hook)


class _Meter:
    """Measures the instructions and the stack of each call to one function.

    It counts by basic block, since a hook on instructions misses those that an IT block skips.
    Stack use is the larger of the pointer's deepest excursion and the overwritten fill pattern.
    """

    def __init__(self, machine: Machine, core: Any, entry: int) -> None:
        self.costs: list[Cost] = []
        self._machine = machine
        self._cpu = machine.cpu
        self._core = core
        self._entry = entry
        self._lengths: dict[tuple[int, int], int] = {}
        self._exit: int | None = None
        self._count = self._top = self._lowest = 0

    def enter_block(self, core: Any, address: int, size: int, _: object) -> None:
        if address == self._exit:
            self.finish()
        if self._exit is None:
            if address != self._entry:
                return
            self._start()
        if (address, size) not in self._lengths:
            code = self._machine.read(address, size)
            self._lengths[address, size] = self._cpu.instructions_in(code)
            self._lowest = min(self._lowest, core.reg_read(self._cpu.stack))
        self._count += self._lengths[address, size]

    def _start(self) -> None:
        self._exit = self._core.reg_read(self._cpu.link) & ~self._cpu.thumb
        self._top = self._lowest = self._core.reg_read(self._cpu.stack)
        self._count, self._lengths = 0, {}
        self._machine.write(self._top - _PAINTED, _PAINT * _PAINTED)

    def finish(self) -> None:
        if self._exit is not None:
            written = len(self._machine.read(self._top - _PAINTED, _PAINTED).lstrip(_PAINT))
            depth = max(-(-written // 4) * 4, self._top - self._lowest)
            self.costs.append(Cost(self._count, depth))
            self._exit = None


_AREA = RAM_BYTES // 4
_REQUESTS, _REPLIES, _ARENA = RAM, RAM + _AREA, RAM + 3 * _AREA


class EmulatedRunner(ChipRunner):
    room = Room(work=2**22, memory=_AREA, words=_AREA // 4 - 1)
    unit = "instructions"

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        linker = self._linker = Linker(compiler, folder, subject.header)
        self._objects = [linker.compile(source) for source in self.header_files]
        objects = [linker.compile(self.probe_file, "-DPROBE_IN_RAM"), *self._objects]
        entries = ["probe_answer", *map(pointer_to, subject.functions)]
        self._machine = Machine(linker.link(objects, entries, folder / "probe.elf"))
        self.place = f"an emulated {self._machine.cpu.name}"

    def reply(self, request: Array) -> Array:
        machine, word = self._machine, self._machine.cpu.word
        machine.write(_REQUESTS, np.append(request, 0).astype(word).tobytes())
        try:
            count = machine.call("probe_answer", _REQUESTS, _REPLIES, _ARENA)
        except CheckError as error:
            self._check_extensions()
            raise CheckError(f"{self.subject.header} {error}.") from None
        content = machine.read(_REPLIES, min(4 * count, 2 * _AREA))
        return np.frombuffer(content, word).astype(np.uint32)

    def ask(self, question: Question) -> None:
        try:
            super().ask(question)
        except CheckError:
            self._check_extensions()  # unicorn takes some of their instructions for others
            raise

    def _check_extensions(self) -> None:
        """After a failure, blames the emulator if it may have met an instruction that it lacks."""
        if lacking := self._machine.lacking_extensions:
            raise CheckError(
                f"the emulator lacks {', '.join(lacking)}, which this compiler command turns on, "
                "so the header was not checked.\nVerify with -march=rv32imac -mabi=ilp32 (for zig, "
                f"-mcpu=generic_rv32+m+a+c), and call {self.subject.name}_self_test() on your chip."
            ) from None

    def _measure(self, function: str, question: Question) -> list[Cost]:
        machine = self._machine
        pointer = machine.read(machine.addresses[pointer_to(function)], 4)
        with machine.watching(int(np.frombuffer(pointer, machine.cpu.word)[0])) as costs:
            self.reply(question.request)
        return costs

    def flash(self, functions: Sequence[str]) -> int:
        entries = [pointer_to(function) for function in functions]
        program = self._linker.link(self._objects, entries, self.folder / "alone.elf")
        return flash_bytes(program) - 4 * len(entries)
