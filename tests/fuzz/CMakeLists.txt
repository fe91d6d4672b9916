# They need Clang, and the flags of the preset `sanitize`. docs/building.md says how to run them.
add_custom_target(gpsmc_fuzzers)

function(gpsmc_add_fuzzer name)
  gpsmc_add_program(${name} ${name}.cpp LINK ${ARGN} -l:libstdc++.so.6) # for libFuzzer
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  add_dependencies(gpsmc_fuzzers ${name})
endfunction()

gpsmc_add_fuzzer(table_fuzzer gpsmc_table)
gpsmc_add_fuzzer(model_fuzzer)
gpsmc_add_fuzzer(loader_fuzzer nlohmann_json::nlohmann_json nanoflann::nanoflann)
gpsmc_build_unoptimized(loader_fuzzer)
target_compile_definitions(loader_fuzzer PRIVATE GPSMC_FIXTURES="${PROJECT_SOURCE_DIR}/tests/io")
