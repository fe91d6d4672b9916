find_package(CLI11 2.1 REQUIRED)
# Without these two, gpsmc::compiled could neither save nor fit by neighbours.
find_package(nlohmann_json 3.9 REQUIRED)
find_package(nanoflann REQUIRED)

add_subdirectory(table)

gpsmc_add_program(gpsmc_cli
  main.cpp baseline_plot.cpp categories.cpp changepoints.cpp changepoints_plot.cpp columns.cpp
  counts.cpp doubts.cpp experiments.cpp forecast.cpp live_stream.cpp map_plot.cpp missing_codes.cpp
  models.cpp outputs.cpp regress.cpp regress_plot.cpp results.cpp series.cpp series_plot.cpp
  state_lock.cpp suggest.cpp suggest_plot.cpp time_zone.cpp timeline.cpp watch.cpp
  LINK gpsmc_plot gpsmc_table CLI11::CLI11)
gpsmc_build_together(gpsmc_cli)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)  # it only parses flags
endif()
set_target_properties(gpsmc_cli PROPERTIES OUTPUT_NAME gpsmc)
target_compile_definitions(gpsmc_cli PRIVATE GPSMC_VERSION="${PROJECT_VERSION}")

if(GPSMC_INSTALL)
  install(TARGETS gpsmc_cli)
  install(DIRECTORY notices TYPE DOC)
endif()
