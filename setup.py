"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-add would change the rounding that the compensated sums rely on.
FLAGS = [] if sys.platform == "win32" else ["-O3", "-g0", "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "infer_types": True,
}

kernels = cythonize(
    [
        Extension(f"queuecalc.kernels.{path.stem}", [path.as_posix()], extra_compile_args=FLAGS)
        for path in sorted(Path("queuecalc/kernels").glob("[!_]*.py"))
    ],
    build_dir="build",
    compiler_directives=DIRECTIVES,
)
for kernel in kernels:
    kernel.optional = True  # with no C compiler the install goes on, and the same files run interpreted

setup(ext_modules=kernels, options={"build_ext": {"parallel": 2}})
