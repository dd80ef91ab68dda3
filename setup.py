"""The part of the build that pyproject.toml cannot state: two source roots, and Cython."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

ROOTS = [Path("shared"), Path("tools")]

setup(
    packages=[package for root in ROOTS for package in find_packages(str(root))],
    package_dir={
        marker.parent.name: str(marker.parent)
        for root in ROOTS
        for marker in root.glob("*/__init__.py")
    },
    options={"build_ext": {"parallel": os.cpu_count()}},
    ext_modules=cythonize(
        [
            Extension(
                ".".join(source.relative_to(root).with_suffix("").parts),
                [str(source)],
                extra_compile_args=["-O3", "-g0"],
            )
            for root in ROOTS
            for source in sorted(root.rglob("*.pyx"))
        ],
        include_path=[str(root) for root in ROOTS],
        language_level=3,
    ),
)
