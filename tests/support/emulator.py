"""Reading what a compiler made."""

from mdsq._verify.elf import flash_bytes, read_elf, symbols

__all__ = ["data_and_bss", "flash_bytes", "read_elf", "symbols"]


def data_and_bss(path):
    sizes = {section.name: section["sh_size"] for section in read_elf(path).iter_sections()}
    return sizes.get(".data", 0), sizes.get(".bss", 0)
