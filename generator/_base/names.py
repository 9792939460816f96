"""Names that are safe both as a C prefix and as a file's stem."""

import re
import unicodedata

from .errors import Error, KeyedError
from .limits import MAX_NAME_LENGTH
from .text import quoted

NAME_PATTERN = r"[A-Za-z](_?[A-Za-z0-9])*"

_KEYWORDS = """
    alignas alignof and asm auto bool break case catch char class const constexpr continue default
    delete do double else enum explicit export extern false float for friend goto if inline int
    long mutable namespace new not nullptr operator or private protected public register restrict
    return short signed sizeof static struct switch template this throw true try typedef typename
    typeof union unsigned using virtual void volatile while xor
"""
# NAME.h on the include path would hide these headers, and Windows reserves the rest.
_FILES = "features inttypes stddef stdint stdio stdlib string aux con nul prn"
_RESERVED = re.compile("|".join([*_KEYWORDS.split(), *_FILES.split(), "com[1-9]", "lpt[1-9]"]))
# These would hide a header too, but stored designs may have them, so they only get a warning.
_HEADERS = {
    "ISO C": """
        assert complex ctype errno fenv float iso646 limits locale math setjmp signal stdalign
        stdarg stdatomic stdbit stdbool stdckdint stdcountof stdmchar stdnoreturn tgmath threads
        time uchar wchar wctype
    """,
    "POSIX": """
        aio cpio devctl dirent dlfcn endian fcntl fmtmsg fnmatch ftw glob grp iconv langinfo libgen
        libintl monetary mqueue ndbm netdb nl_types poll pthread pwd regex sched search semaphore
        spawn strings stropts syslog tar termios trace ucontext ulimit unistd utime utmpx wordexp
    """,
    "glibc, musl, the BSDs and macOS": """
        aliases alloca ar argp argz availability byteswap crypt elf envz err error execinfo fstab
        fts gconv getopt gshadow ifaddrs lastlog libutil link malloc mcheck memory mntent nss
        obstack paths printf proc_service pty re_comp regexp resolv sgtty shadow stab stdio_ext
        syscall sysexits termio thread_db ttyent unwind util utmp values varargs wait xlocale
    """,
    "embedded libraries and compilers": """
        arm_acle arm_mve arm_neon cpuid envlock fastmath ieeefp immintrin intrinsics newlib
        picolibc picotls reent semihost stdfix unctrl
    """,
    "Windows and Arduino": """
        arduino conio corecrt crtdbg crtdefs direct dos excpt intrin io process sal share tchar
        vadefs vcruntime windows winsock winsock2
    """,
}


def hides_header(name: str) -> bool:
    """Whether NAME.h has the name of a system header. Windows and macOS ignore letter case."""
    return any(name.lower() in names.split() for names in _HEADERS.values())


def checked_name(value: object) -> str:
    """Checks a design's name. The error suggests a name that would do."""
    if not isinstance(value, str | int):
        raise KeyedError(f"name must be text, not {quoted(value)}.", "name")
    name = str(value).strip()
    if len(name) > MAX_NAME_LENGTH:
        reason = f"it is longer than {MAX_NAME_LENGTH} characters"
    elif not re.fullmatch(NAME_PATTERN, name):
        reason = (
            "a name is an ASCII letter, then letters and digits with single underscores between"
        )
    elif _RESERVED.fullmatch(name.lower()):
        reason = "C, C++ or the system reserves it"
    else:
        return name
    raise KeyedError(
        f"name {quoted(name)} cannot name C symbols and files: {reason}.\n"
        f"Use name: {_usable(name)}",
        "name",
    )


def refused_name(name: str, output: str, reason: str) -> Error:
    """The error for a valid name that one ``--format`` cannot take. It offers another."""
    return Error(
        f"name {quoted(name)} cannot name {output}: {reason}.\n"
        f"Use name: {_usable(f'codec_{name}')}, which sends the same bits."
    )


def _usable(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name[:200].casefold()).encode("ascii", "ignore")
    stem = "_".join(re.findall("[a-z0-9]+", letters.decode())) or "codec"
    if stem[0].isdigit() or _RESERVED.fullmatch(stem):
        stem = f"codec_{stem}"
    return stem[:MAX_NAME_LENGTH].rstrip("_")
