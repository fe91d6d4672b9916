# Defines gpsmc::compiled: the library's definitions, compiled once. It is built in the project that
# uses it, with that project's flags, and only if something links it.
#
# gpsmc_add_compiled_library(HEADERS), where HEADERS is the folder that holds gpsmc/. The target
# gpsmc::gpsmc must exist. Saving and the neighbour solver are part of it if the compiler finds the
# headers of nlohmann/json and nanoflann, by itself or through their usual targets.
function(gpsmc_add_compiled_library headers)
  if(TARGET gpsmc::compiled)
    return()
  endif()
  add_library(gpsmc_compiled STATIC EXCLUDE_FROM_ALL)
  add_library(gpsmc::compiled ALIAS gpsmc_compiled)
  set_target_properties(gpsmc_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON UNITY_BUILD OFF)
  target_compile_features(gpsmc_compiled PUBLIC cxx_std_20)
  target_compile_definitions(gpsmc_compiled PUBLIC GPSMC_COMPILED)
  target_link_libraries(gpsmc_compiled PUBLIC gpsmc::gpsmc PRIVATE
    $<TARGET_NAME_IF_EXISTS:nlohmann_json::nlohmann_json> $<TARGET_NAME_IF_EXISTS:nanoflann::nanoflann>)
  if(MSVC)
    target_compile_options(gpsmc_compiled PRIVATE /bigobj)
  elseif(MINGW)
    target_compile_options(gpsmc_compiled PRIVATE -Wa,-mbig-obj)
  elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Position-independent code would otherwise keep GCC from inlining one definition in another.
    target_compile_options(gpsmc_compiled PRIVATE -fno-semantic-interposition)
  endif()

  # Two sources that share little code, so that two cores can work on them.
  set(solvers "")
  set(fitting "")
  file(GLOB files RELATIVE "${headers}" CONFIGURE_DEPENDS "${headers}/gpsmc/*/*-inl.hpp")
  foreach(file ${files})
    set(line "#include <${file}>\n")
    if(file MATCHES "/(neighbours|any_size)-inl")
      set(line "#if __has_include(<nanoflann.hpp>)\n${line}#endif\n")
    endif()
    if(file MATCHES "^gpsmc/io/")
      string(APPEND fitting "#if __has_include(<nlohmann/json.hpp>)\n${line}#endif\n")
    elseif(file MATCHES "^gpsmc/(smc|predict|diagnostics|fit|outputs|forecast|selection|changepoint|optimize)/")
      string(APPEND fitting "${line}")
    else()
      string(APPEND solvers "${line}")
    endif()
  endforeach()
  foreach(part solvers fitting)
    set(source "${CMAKE_CURRENT_BINARY_DIR}/gpsmc_compiled/${part}.cpp")
    file(WRITE "${source}.in" "${${part}}")
    configure_file("${source}.in" "${source}" COPYONLY) # which leaves an unchanged file alone
    target_sources(gpsmc_compiled PRIVATE "${source}")
  endforeach()
endfunction()
