cmake_minimum_required(VERSION 3.21)
project(test_package LANGUAGES CXX)

find_package(gpsmc REQUIRED CONFIG)
foreach(library gpsmc compiled)
  add_executable(with_${library} test_package.cpp)
  target_compile_features(with_${library} PRIVATE cxx_std_20)
  target_link_libraries(with_${library} PRIVATE gpsmc::${library})
endforeach()
