"""What both installers carry: our wheel, its pinned libraries, and their licences and versions."""

import re
import shutil
import sys
from collections.abc import Iterable
from importlib.metadata import Distribution, distributions
from pathlib import Path
from typing import NamedTuple

import environment
import system
from environment import ROOT

HERE = ROOT / "packaging"
ICON = ROOT / "resources" / "crossticket_resources" / "icons" / "crossticket.svg"
COMMON_LICENCES = Path("/usr/share/common-licenses")
NOTICE = """\
crossticket {version} carries the software listed in VERSIONS.txt. Their licences are in the folder
"licences".

Qt and PySide6 are used under the GNU Lesser General Public License, version 3 (licences/Qt). They are
separate, unchanged shared libraries in the PySide6 and shiboken6 folders, and you may replace them with
builds of your own. Their source code is at https://download.qt.io/official_releases/, under the version
that VERSIONS.txt gives.

psycopg is used unchanged under the same licence. Its source code is at https://github.com/psycopg/psycopg.
The terms of the libraries that it brings, such as libpq and OpenSSL, are in licences/psycopg-binary.
"""
# psycopg's wheel brings these libraries without their terms. Debian's package of each has them.
BROUGHT_BY_PSYCOPG = {
    "libpq": "libpq5",
    "libssl|libcrypto": "libssl3*",
    "libkrb5|libkrb5support|libk5crypto|libgssapi_krb5": "libkrb5-3",
    "libldap|liblber": "libldap-*",
    "libsasl2": "libsasl2-2",
    "libcom_err": "libcom-err2",
    "libkeyutils": "libkeyutils1",
    "libcrypt": "libcrypt1",
    "libselinux": "libselinux1",
    "libpcre2?": "libpcre*",
}


class Component(NamedTuple):
    name: str
    version: str
    licence: str
    files: list[Path]
    """The licence's own text, where the component comes with it."""


def version() -> str:
    source = (ROOT / "app" / "crossticket" / "__init__.py").read_text("utf-8")
    return str(re.findall(r'__version__ = "(.+)"', source)[0])


def tools() -> Path:
    """The Python of an environment that holds the build tools and nothing else."""
    return environment.prepare(
        ROOT / "build" / "tools", "uv", "pyinstaller", "hatchling", "PySide6-Essentials"
    )


def wheel(python: Path, work: Path) -> Path:
    system.run(python, "-m", "hatchling", "build", "--target", "wheel", "--directory", work, cwd=ROOT)
    return next(work.glob("crossticket-*.whl"))


def write_notices(site: Path, target: Path, runtime: Iterable[Component]) -> None:
    """`site` holds the libraries, and `runtime` is all else that ships."""
    libraries = [_component(each) for each in distributions(path=[str(site)]) if each.name != "crossticket"]
    qt_version = next(each.version for each in libraries if each.name == "shiboken6")
    qt = Component("Qt", qt_version, "LGPL-3.0-only", [COMMON_LICENCES / "LGPL-3", COMMON_LICENCES / "GPL-3"])
    components = sorted([*libraries, *runtime, qt], key=lambda each: each.name.lower())
    for name, _, licence, files in components:
        if not (files or licence):
            sys.exit(f"{name} names no licence, so it cannot be shipped. Find out its terms first.")
        folder = target / "licences" / name
        folder.mkdir(parents=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)
        if not files:
            (folder / "LICENCE.txt").write_text(f"{name} is under this licence: {licence}\n", "utf-8")
    _copy_psycopg_terms(site, target / "licences" / "psycopg-binary")
    listed = [f"crossticket {version()}", *(f"{each.name} {each.version}" for each in components)]
    (target / "VERSIONS.txt").write_text("\n".join(listed) + "\n", "utf-8")
    (target / "NOTICE.txt").write_text(NOTICE.format(version=version()), "utf-8")


def _copy_psycopg_terms(site: Path, folder: Path) -> None:
    documents = Path("/usr/share/doc")
    if not (documents / "libpq5").exists():
        system.install(["libpq5"])  # It depends on the others.
    for library in (site / "psycopg_binary.libs").glob("lib*"):
        name = library.name.partition("-")[0]
        packages = [package for names, package in BROUGHT_BY_PSYCOPG.items() if re.fullmatch(names, name)]
        terms = [file for package in packages for file in sorted(documents.glob(f"{package}/copyright"))]
        if not terms:
            sys.exit(
                f"psycopg brings {name}, whose terms were not found. See BROUGHT_BY_PSYCOPG in payload.py."
            )
        shutil.copyfile(terms[0], folder / f"{name}.txt")
    for name in ("Apache-2.0", "GPL-3", "LGPL-2.1"):  # Those terms refer to these.
        shutil.copyfile(COMMON_LICENCES / name, folder / name)


def _component(library: Distribution) -> Component:
    named = re.compile(r"dist-info/.*(LICEN[CS]E|COPYING|NOTICE)", re.IGNORECASE)
    files = [Path(str(file.locate())) for file in library.files or () if named.search(file.as_posix())]
    declared = library.metadata.get_all("License-Expression") or library.metadata.get_all("License") or [""]
    return Component(library.name, library.version, declared[0], files)
