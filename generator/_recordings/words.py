"""What the words beside a recording's numbers mean."""

import re

UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/^%°²].*|-*|[pnuµμmckKhMG]?(s|V|A|W|g|m|N|Pa|bar|Hz|T|Ω|Ohm)|[CFK]|dB\w*|"
    r"(?i:(milli|micro)?(sec|second|volt|amp|ampere|count|deg|degree|rad|rpm|lsb|psi)s?|"
    r"mmhg|bpm|pp[mb]|dps|lux|adu|deg ?[cf]|(hh?:)?mm:ss.*)"
)
PREFIXED_UNIT = re.compile(r"([pnuµμmckKhM]?)(s|V|A|W|g|m|N|Pa|bar|Hz|T|Ω|Ohm)\W*")
TIME = re.compile(
    r"(?i)(?<![a-z])(time|timestamp|datetime|date|epoch|elapsed|index|idx|zeit)(?![a-z])"
)
COUNTER = re.compile(
    r"(?i)(t|ts|n|i|k|no|nr|id|#|row|seq|samples?|frames?|ticks?|s|secs?|seconds?|[mun]s|millis|"
    r"micros|uptime|counter|clock|unnamed|record|packet|pkt)([^a-z].*)?|[^a-z].*"
)
CALENDAR = re.compile(r"(?i)(year|month|day|hour|minute)s?")
REMARK = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?")
SUMMARY = re.compile(
    r"(?i)(grand )?(total\w*|sum|summe|somme|suma|gesamt\w*|mean|average|avg|mittelwert|moyenne|"
    r"median?|min|max|minimum|maximum|st\.? ?d\w*|count)\b"
)
# A failed reading, or a number with something beside it: 12V, ~12, (12) or "about 1.5".
SPOILT = re.compile(
    r"(?i)[^\w(\[]*[0-9]|\([0-9.,]+\)|.* (-[0-9]|[0-9]+[.,][0-9])[0-9.,]*$|"
    r"(err|error|fail|failed|invalid|ol|ovf|overflow|overload)$"
)
# A count of samples, as a preamble or a side panel states it.
LENGTH = re.compile(
    r"(?im)^\W*(?:record length|(?:number of |no\. of |total |data )?(?:points|samples))"
    r"[\t ,:=]+(?:points[ :]+)?([0-9][0-9.e+]*)(?![^\s])(?! *[a-z]*/)|^length\D*([0-9]+) samples"
)


def is_named_time(name: str) -> bool:
    return bool(TIME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def is_sentence(text: str) -> bool:
    ends = text.endswith((".", "!", ":")) and len(text.split()) > 2
    ends = ends or (": " in text and len(text.split()) > 4)
    return ends or text.endswith(("...", "!")) or bool(re.search(r": +[0-9]", text))


def label_in(text: str, follows_number: bool) -> str:
    """The name that ends the text before a number: "Hum" in " C, Hum: "."""
    found = re.search(r"[^\W\d][\w .]*(\[\d+\]| ?\([^()\d]*\))?(?=[\s\"':=(\[]*$)", text[-60:])
    words = found[0].split() if found else []
    has_unit = follows_number and len(words) > 1 and text.lstrip().startswith(words[0])
    label = " ".join(words[has_unit and bool(UNIT.fullmatch(words[0])) :])
    return "" if follows_number and label in ("ms", "us") else label
