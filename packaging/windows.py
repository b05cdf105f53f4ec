"""The Windows installer, built on Linux: a Python runtime with the wheels in it, packed by NSIS.

PyInstaller cannot build for another system, which is why this is not a frozen program.
"""

import json
import os
import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

import environment
import payload
import system

PYTHON = "3.11"
QT_MODULES = ("Core", "Gui", "Widgets", "Svg")
QT_PLUGINS = ("qwindows", "qoffscreen", "qmodernwindowsstyle", "qsvg", "qsvgicon", "qico")
UNUSED = (
    *("lib", "include", "libs", "bin", "share", "etc", "Scripts", "Tools", "Library", "conda-meta"),
    *("Lib/test", "Lib/idlelib", "Lib/tkinter", "Lib/turtledemo", "Lib/ensurepip", "Lib/lib2to3"),
    *("Lib/site-packages", "DLLs/_tkinter.pyd"),
)
# The DLLs that the standard library's modules load.
RUNTIME_DLLS = ("libcrypto*", "libssl*", "sqlite3*", "ffi*", "libbz2*", "liblzma*", "zlib*", "libexpat*")
DRAW_ICON = """
import sys
from PySide6.QtGui import QGuiApplication, QIcon
application = QGuiApplication(["", "-platform", "offscreen"])
sys.exit(not QIcon(sys.argv[1]).pixmap(256).save(sys.argv[2]))
"""


def build(work: Path, dist: Path) -> Path:
    if not shutil.which("micromamba"):
        sys.exit("micromamba fetches Python for Windows. Install it from https://mamba.readthedocs.io first.")
    system.need_programs({"makensis": "nsis"})
    system.need_libraries(system.QT_CORE)
    tools, tree = payload.tools(), work / "tree"
    runtime, site = tree / "python", tree / "python" / "Lib" / "site-packages"
    licences = _fetch_python(runtime)
    system.run(
        *(environment.program(tools.parents[1], "uv"), "pip", "install", "--quiet", "--native-tls"),
        *("--python", tools, "--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON),
        *("--only-binary", ":all:", "--link-mode", "copy", "--target", site),
        *("--constraint", environment.WINDOWS_PINS, payload.wheel(tools, work)),
    )
    payload.write_notices(site, tree, licences)
    _remove([site / "bin", *site.glob("crossticket-*/direct_url.json")])
    _remove(site.glob("reportlab/fonts/DarkGarden*"))  # A sample under the GPL, which nothing uses.
    _prune_qt(site / "PySide6")
    (site / "plugins.pth").write_text("../../../plugins\n", "ascii")  # Outside what an upgrade replaces.
    if f"{sys.version_info.major}.{sys.version_info.minor}" == PYTHON:
        # A broker cannot write to Program Files, so without this every start would compile again.
        mode = ("--invalidation-mode", "unchecked-hash")
        system.run(tools, "-m", "compileall", "-q", "-f", "-j", "0", *mode, "-s", tree, runtime / "Lib")
    system.run(tools, "-c", DRAW_ICON, payload.ICON, tree / "crossticket.ico")
    shutil.copy(payload.HERE / "path_entry.py", tree)
    (tree / "bin").mkdir()
    (tree / "bin" / "crossticket.cmd").write_bytes(
        b'@"%~dp0..\\python\\python.exe" -I -m crossticket_ui %*\r\n'
    )

    installer = dist / f"crossticket-{payload.version()}-setup.exe"
    defines = {"VERSION": payload.version(), "TREE": tree, "OUT": installer}
    if sign := os.environ.get("CROSSTICKET_SIGN"):
        defines["SIGN"] = sign
    options = [f"-D{name}={value}" for name, value in defines.items()]
    system.run("makensis", "-V2", "-WX", *options, payload.HERE / "installer.nsi")
    return installer


def _fetch_python(runtime: Path) -> list[payload.Component]:
    """Gives each package of which something is kept."""
    system.run(
        *("micromamba", "create", "--quiet", "--yes", "--no-rc", "--always-copy", "--platform", "win-64"),
        *("--prefix", runtime, "--channel", "conda-forge", f"python={PYTHON}"),
    )
    packages = [json.loads(path.read_text("utf-8")) for path in (runtime / "conda-meta").glob("*.json")]
    moved = [dll for pattern in RUNTIME_DLLS for dll in runtime.glob(f"Library/bin/{pattern}.dll")]
    for dll in moved:
        shutil.copy(dll, runtime / "DLLs")
    _remove([*(runtime / name for name in UNUSED), *runtime.rglob("*.pdb"), *runtime.rglob("__pycache__")])
    _remove([*runtime.glob("api-ms-win-*.dll"), runtime / "ucrtbase.dll"])  # Part of Windows 10.
    return [
        payload.Component(
            each["name"], each["version"], each["license"], _licences_of(each["extracted_package_dir"])
        )
        for each in packages
        if any((runtime / file).exists() or runtime / file in moved for file in each["files"])
    ]


def _licences_of(package_folder: str) -> list[Path]:
    return [path for path in Path(package_folder, "info", "licenses").rglob("*") if path.is_file()]


def _prune_qt(qt: Path) -> None:
    keep = {"plugins", "support", *(f"Qt6{name}.dll" for name in QT_MODULES)}
    keep |= {f"Qt{name}.pyd" for name in QT_MODULES}
    needed = ("pyside6.", "msvcp", "vcruntime", "concrt", "_")
    _remove(path for path in qt.iterdir() if path.name not in keep and not path.name.startswith(needed))
    _remove(path for path in qt.glob("plugins/*/*") if path.stem not in QT_PLUGINS)
    _remove(path for path in qt.glob("plugins/*") if not any(path.iterdir()))


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
