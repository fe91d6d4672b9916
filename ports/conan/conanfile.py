"""Packages the headers of this checkout: `conan create ports/conan -s compiler.cppstd=20`."""

import re
from pathlib import Path
from typing import Any

from conan import ConanFile
from conan.errors import ConanException
from conan.tools.build import check_min_cppstd
from conan.tools.files import copy, save


class Gpsmc(ConanFile):  # type: ignore[misc]
    name = "gpsmc"
    description = "Gaussian-process regression with hyperparameters marginalized by SMC"
    license = "MIT"
    topics = ("gaussian-processes", "sequential-monte-carlo", "bayesian", "header-only")
    package_type = "header-library"
    implements = ["auto_header_only"]
    settings: Any = "os", "arch", "compiler", "build_type"
    no_copy_source = True

    options: Any = {name: [True, False] for name in ("with_json", "with_nanoflann", "with_openmp")}
    default_options = {"with_json": True, "with_nanoflann": True, "with_openmp": True}
    options_description = {
        "with_json": "For gpsmc/io/save.hpp",
        "with_nanoflann": "For gpsmc/neighbours.hpp",
        "with_openmp": "Threads, if CMake finds OpenMP for the consumer's compiler",
    }

    def set_version(self) -> None:
        project = (self._checkout() / "CMakeLists.txt").read_text(encoding="utf-8")
        found = re.search(r"project\(gpsmc VERSION ([0-9.]+)", project)
        if found is None:
            raise ConanException("CMakeLists.txt gives no version")
        self.version = found[1]

    def export_sources(self) -> None:
        for pattern in ("include/*.hpp", "LICENSE", "cmake/Compiled.*", "cmake/UseOpenMP.*"):
            copy(self, pattern, str(self._checkout()), self.export_sources_folder)

    def requirements(self) -> None:
        self.requires("eigen/[>=3.4 <6]", transitive_headers=True)
        if self.options.with_json:
            self.requires("nlohmann_json/[>=3.9 <4]", transitive_headers=True)
        if self.options.with_nanoflann:
            self.requires("nanoflann/[>=1.4 <2]", transitive_headers=True)

    def validate(self) -> None:
        if self.settings.get_safe("compiler.cppstd"):
            check_min_cppstd(self, 20)

    def package(self) -> None:
        for pattern in ("include/*", "cmake/*"):
            copy(self, pattern, self.source_folder, self.package_folder)
        copy(self, "LICENSE", self.source_folder, str(Path(self.package_folder, "licenses")))
        save(
            self,
            str(Path(self.package_folder, "cmake/UseCompiled.cmake")),
            'gpsmc_add_compiled_library("${CMAKE_CURRENT_LIST_DIR}/../include")\n',
        )

    def package_info(self) -> None:
        self.cpp_info.bindirs = []
        self.cpp_info.libdirs = []
        if self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["pthread"]
        modules = ["Compiled", "UseCompiled"] + (["UseOpenMP"] if self.options.with_openmp else [])
        self.cpp_info.set_property("cmake_build_modules", [f"cmake/{m}.cmake" for m in modules])

    def _checkout(self) -> Path:
        return Path(self.recipe_folder).parents[1]
