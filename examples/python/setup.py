"""Builds the package with the project's CMake, two folders up, and leaves nothing beside this."""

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

ROOT = Path(__file__).resolve().parents[2]


class CMakeBuild(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        subprocess.run(
            ["cmake", "-S", str(ROOT), "-B", str(folder), "-DCBSP_BUILD_PYTHON=ON",
             "-DCBSP_INSTALL=OFF", "-DCMAKE_UNITY_BUILD=ON",
             f"-DPython_EXECUTABLE={sys.executable}", f"-Dpybind11_DIR={pybind11.get_cmake_dir()}",
             *shlex.split(os.environ.get("CMAKE_ARGS", ""))], check=True)
        subprocess.run(["cmake", "--build", str(folder), "--target", "cbsp_python", "--parallel",
                        str(min(4, os.cpu_count() or 1))], check=True)
        package = Path(self.get_ext_fullpath(extension.name)).parent
        shutil.copytree(folder / "python" / "cbsp", package, dirs_exist_ok=True)


def version() -> str:
    project = ROOT / "CMakeLists.txt"
    found = project.is_file() and re.search(r"project\(cbsp VERSION (\S+)", project.read_text())
    if not found:
        sys.exit("This folder needs the rest of cbsp around it. Install from a whole checkout, "
                 "from a git URL with #subdirectory=examples/python, or from a wheel.")
    return found[1]


with tempfile.TemporaryDirectory() as scratch:
    setup(version=version(), packages=["cbsp"], package_dir={"": "src"},
          ext_modules=[Extension("cbsp._native", [])], cmdclass={"build_ext": CMakeBuild},
          options={"build": {"build_base": scratch}, "egg_info": {"egg_base": scratch}})
