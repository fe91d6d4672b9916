"""Stands in for a recipe of ConanCenter, with this system's copy of the library's headers."""

from conan import ConanFile
from conan.tools.files import copy

HEADERS = {
    "eigen": ("/usr/include/eigen3", "*Eigen/*"),  # with unsupported/Eigen, as Eigen installs it
    "nlohmann_json": ("/usr/include", "nlohmann/*"),
    "nanoflann": ("/usr/include", "nanoflann.hpp"),
}


class SystemHeaders(ConanFile):
    package_type = "header-library"

    def package(self):
        folder, pattern = HEADERS[self.name]
        copy(self, pattern, folder, f"{self.package_folder}/include")

    def package_info(self):
        self.cpp_info.bindirs = self.cpp_info.libdirs = []
        if self.name == "eigen":
            self.cpp_info.set_property("cmake_file_name", "Eigen3")
            self.cpp_info.set_property("cmake_target_name", "Eigen3::Eigen")
