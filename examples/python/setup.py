"""Builds the package with the project's CMake, and leaves nothing beside this."""

from __future__ import annotations

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

HERE = Path(__file__).resolve().parent
# The project is two folders up, and in an sdist a part of it is in this folder.
PACKED = "project"
ROOT = HERE / PACKED if (HERE / PACKED).is_dir() else HERE.parent.parent
PARTS = ("CMakeLists.txt", ".cmake", "include", "examples/cli", "examples/python/CMakeLists.txt",
         "examples/python/native", "examples/python/src")
NO_CLP = """
cbsp: Clp was not found, so cbsp.plan and cbsp.dose will not work. All else will.
To get them, install Clp and pkg-config (Debian: coinor-libclp-dev pkgconf; conda-forge:
coin-or-clp pkg-config), and then cbsp again, with pip's --no-cache-dir --force-reinstall.
"""


def tell_user(text: str) -> None:
    """pip hides what a build prints unless it fails. So this goes to pip's own standard error too,
    or where that is out of reach to the terminal. In a plain file pip would write over it."""
    print(text, file=sys.stderr)
    for path in Path(f"/proc/{os.getppid()}/fd/2"), Path("/dev/tty"):
        with contextlib.suppress(OSError):
            if path.is_fifo() or path.is_char_device():
                with open(os.open(path, os.O_WRONLY | os.O_NONBLOCK), "w") as stream:
                    stream.write(text)
                return


class CMakeBuild(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        subprocess.run(
            ["cmake", "-S", str(ROOT), "-B", str(folder), "-DCBSP_BUILD_PYTHON=ON",
             "-DCBSP_INSTALL=OFF", "-DCMAKE_UNITY_BUILD=ON",
             f"-DPython_EXECUTABLE={sys.executable}", f"-Dpybind11_DIR={pybind11.get_cmake_dir()}",
             *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        if "CBSP_CLP_FOUND:INTERNAL=1" not in (folder / "CMakeCache.txt").read_text():
            tell_user(NO_CLP)
        subprocess.run(["cmake", "--build", str(folder), "--target", "cbsp_python", "--parallel",
                        str(min(4, os.cpu_count() or 1))], check=True)
        package = Path(self.get_ext_fullpath(extension.name)).parent
        shutil.copytree(folder / "python" / "cbsp", package, dirs_exist_ok=True)


class WholeSource(sdist):  # type: ignore[misc]
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, [file for file in files if not os.path.isabs(file)])
        for part in PARTS:
            copy = Path(base_dir, PACKED, part)
            copy.parent.mkdir(parents=True, exist_ok=True)
            if (ROOT / part).is_dir():
                shutil.copytree(ROOT / part, copy, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(ROOT / part, copy)


def version() -> str:
    project = ROOT / "CMakeLists.txt"
    found = project.is_file() and re.search(r"project\(cbsp VERSION (\S+)", project.read_text())
    if not found:
        sys.exit("This folder needs the rest of cbsp around it. Install from a whole checkout, "
                 "from a git URL with #subdirectory=examples/python, from an sdist or a wheel.")
    return found[1]


with tempfile.TemporaryDirectory() as scratch:
    setup(version=version(), packages=["cbsp"], package_dir={"": "src"},
          ext_modules=[Extension("cbsp._native", [])],
          cmdclass={"build_ext": CMakeBuild, "sdist": WholeSource},
          options={"build": {"build_base": scratch}, "egg_info": {"egg_base": scratch}})
