"""Naming the formats that are not read, and saying how to convert each."""

import re
import zipfile
from pathlib import Path

from .._base.errors import Error

_TO_WAV = "Convert it with: ffmpeg -i FILE out.wav"
_TO_CSV = "Save the sheet as CSV."
_UNPACK = "Unpack it first."
_SAVE = 'Convert it in Python: numpy.save("out.npy", {})'.format
_FROM_HDF5 = _SAVE('h5py.File(FILE)["DATASET"][()]')
_FROM_EDF = _SAVE("pyedflib.EdfReader(FILE).readSignal(0)")
_FROM_PANDAS = 'Convert it in Python: pandas.{}(FILE).to_csv("out.csv", index=False)'.format

# The first bytes of each format. None can begin a table in text.
_FORMATS = [
    (rb"0 {7}[^\r\n]{160}\d\d\.\d\d\.\w\w\d\d[.:]\d\d[.:]\d\d", "an EDF file", _FROM_EDF),
    (rb"\xffBIOSEMI", "a BDF file", _FROM_EDF),
    (rb"MATLAB 7\.3 MAT-file", "a MAT file of version 7.3, which is HDF5", _FROM_HDF5),
    (rb"MATLAB \d\.\d MAT-file", "a MAT file", _SAVE('scipy.io.loadmat(FILE)["VARIABLE"]')),
    (rb"\x89HDF\r\n", "an HDF5 file", _FROM_HDF5),
    (rb"PAR1(?:[\x00-\x08\x0e-\x1f]|PAR1)", "a Parquet file", _FROM_PANDAS("read_parquet")),
    (rb"ARROW1\0", "an Arrow or Feather file", _FROM_PANDAS("read_feather")),
    (rb"TDSm.\0", "a TDMS file", "Export it as CSV, from LabVIEW or with npTDMS."),
    (rb"SQLite format 3\0", "an SQLite database", "Export the table with: sqlite3 -header -csv"),
    (rb"\xd0\xcf\x11\xe0", "an XLS workbook, or another old Office file", _TO_CSV),
    (rb"\x1f\x8b\x08", "a gzip file", _UNPACK),
    (rb"OggS\0", "an Ogg file", _TO_WAV),
    (rb"ID3[\x02-\x04]", "an MP3 file", _TO_WAV),
    (rb"\0\0..ftyp", "an MP4 or M4A file", _TO_WAV),
]
_RAW = (
    "If it holds bare samples, convert it in Python with their type and channels, as in: "
    'numpy.save("out.npy", numpy.fromfile(FILE, "<i2").reshape(-1, 1))'
)
_BY_ENDING = {
    ".mp3": _TO_WAV,
    ".ogg": _TO_WAV,
    ".m4a": _TO_WAV,
    ".raw": _RAW,
    ".pcm": _RAW,
    ".xlsx": _TO_CSV,
}
_OTHER_ENDINGS = (".npz", ".yaml", ".json")
_READ = "a WAV, FLAC, AIFF, CSV or .npy file"
_NOT_TEXT = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f\ufffd]")


def refuse_foreign(path: Path, start: bytes) -> None:
    """Raises an error if the file's first bytes, or else its ending, name another format."""
    known = [(name, advice) for mark, name, advice in _FORMATS if re.match(mark, start, re.DOTALL)]
    if start.startswith(b"PK\x03\x04"):
        known.append(_archive(path))
    if known:
        name, advice = known[0]
        raise Error(f"{path} is {name}, and not {_READ}.\n{advice}")
    ending = path.suffix.lower()
    if ending in _BY_ENDING or ending in _OTHER_ENDINGS:
        advice = _BY_ENDING.get(ending, "Convert it to one of those.")
        raise Error(f"{path} is not {_READ}. {advice}")


def refuse_binary(path: Path, start: bytes) -> None:
    """Raises an error if a file that could not be read as text does not look like text either."""
    characters = start.replace(b"\0", b"").decode(errors="replace")
    has_byte_order_mark = start.startswith((b"\xff\xfe", b"\xfe\xff")) and b"\n" in start
    if not has_byte_order_mark and 3 * len(_NOT_TEXT.findall(characters)) > len(characters):
        raise Error(
            f"{path} is binary, with no header that names its format: it is not {_READ}.\n{_RAW}"
        ) from None


def _archive(path: Path) -> tuple[str, str]:
    """Names a ZIP-based format from the archive's members, and says how to convert it."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        members = []
    if any(member.startswith("xl/") for member in members) or path.suffix.lower() == ".xlsx":
        return "an XLSX workbook", _TO_CSV
    if "content.xml" in members:
        return "an OpenDocument file", _TO_CSV
    if members and all(member.endswith(".npy") for member in members):
        return "an .npz archive", _SAVE('numpy.load(FILE)["ARRAY"]')
    return "a ZIP archive", _UNPACK
