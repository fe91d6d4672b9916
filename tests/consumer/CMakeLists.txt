# A user's project. CI builds it against an install, a git URL and an archive.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES CXX)

if(GPSMC_URL)
  include(FetchContent)
  FetchContent_Declare(gpsmc GIT_REPOSITORY ${GPSMC_URL} GIT_TAG ${GPSMC_COMMIT})
  FetchContent_MakeAvailable(gpsmc)
else()
  find_package(gpsmc 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE gpsmc::gpsmc)

add_executable(compiled_consumer EXCLUDE_FROM_ALL consumer.cpp)
target_link_libraries(compiled_consumer PRIVATE gpsmc::compiled)

# Two more files that each include every header, so that any definition that is not inline clashes.
if(EVERY_HEADER)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED)
  set(root ${gpsmc_INCLUDE_DIR})
  file(GLOB_RECURSE headers RELATIVE ${root} ${root}/gpsmc/*.hpp)
  list(TRANSFORM headers REPLACE ".+" "#include <\\0>\n")
  foreach(name one two)
    file(WRITE ${PROJECT_BINARY_DIR}/${name}.cpp ${headers})
    target_sources(consumer PRIVATE ${PROJECT_BINARY_DIR}/${name}.cpp)
  endforeach()
  target_link_libraries(consumer PRIVATE MPI::MPI_CXX)
endif()
