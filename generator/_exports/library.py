"""``--format library``: one folder that Arduino, PlatformIO, ESP-IDF, Zephyr and CMake all take."""

from collections.abc import Mapping

from .._base.names import refused_name
from .._c.ends import End
from .._c.render import render_plain

_MANIFESTS = (
    "CMakeLists.txt",
    "idf_component.yml",
    "library.json",
    "library.properties",
    "zephyr/module.yml",
)
_VERSION = "1.0.0"  # the manifests need one, but the fingerprint is what tells designs apart
_RESERVED = {
    "CMake": """
        ALL_BUILD INSTALL INTERFACE PACKAGE RUN_TESTS ZERO_CHECK all clean debug edit_cache general
        help install optimized package package_source preinstall rebuild_cache test
    """,
    "Zephyr": "app kernel zephyr zephyr_interface",
    "ESP-IDF": "idf main",
}


def library_files(
    name: str, fingerprint: str, sources: Mapping[str, str], only: End | None
) -> dict[str, str]:
    """Gives the text of each file of the folder ``name``, which holds the C files ``sources``."""
    _check_name(name)
    summary = f"A multiple-description codec for lossy links, with the fingerprint {fingerprint}."
    files = {f"src/{file}": text for file, text in sources.items()}
    for file in _MANIFESTS:
        files[file] = render_plain(
            f"library/{file}.j2", name=name, version=_VERSION, summary=summary, only=only
        )
    return {f"{name}/{file}": text for file, text in files.items()}


def _check_name(name: str) -> None:
    for tool, names in _RESERVED.items():
        if name in names.split():
            raise refused_name(name, "a library", f"{tool} reserves it")
    if name.lower().startswith("arduino"):
        raise refused_name(name, "a library", "Arduino reserves the names that start so")
    if len(name) == 1:
        raise refused_name(name, "a library", "ESP-IDF needs two characters or more")
