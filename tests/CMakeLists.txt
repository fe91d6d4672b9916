find_package(Catch2 REQUIRED)
find_package(Threads REQUIRED)
find_package(nlohmann_json 3.9 REQUIRED)
find_package(nanoflann REQUIRED)
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter)

if(Catch2_VERSION VERSION_GREATER_EQUAL 3)
  add_library(gpsmc_catch INTERFACE)
  target_link_libraries(gpsmc_catch INTERFACE Catch2::Catch2WithMain)
else()
  add_library(gpsmc_catch OBJECT support/catch_main.cpp)
  target_link_libraries(gpsmc_catch PUBLIC Catch2::Catch2)
  target_compile_options(gpsmc_catch PRIVATE -O0)
endif()

add_library(gpsmc_reference STATIC support/reference.cpp)
target_include_directories(gpsmc_reference PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gpsmc_reference PUBLIC gpsmc::compiled PRIVATE gpsmc_warnings)

add_custom_target(gpsmc_tests)

function(gpsmc_add_suite name)
  gpsmc_add_program(${name}_tests ${ARGN})
  target_link_libraries(${name}_tests PRIVATE gpsmc_catch gpsmc_reference Threads::Threads)
  gpsmc_build_together(${name}_tests)
  add_dependencies(gpsmc_tests ${name}_tests)
  add_test(NAME ${name} COMMAND ${name}_tests "~[data]~[python]~[combinations]" WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endfunction()

gpsmc_add_suite(numeric
  core/cgroup_test.cpp core/parallel_test.cpp core/random_test.cpp prior/prior_test.cpp kernel/kernel_test.cpp
  linalg/elementary_test.cpp linalg/factorization_test.cpp linalg/greedy_mixture_test.cpp model/layout_test.cpp
  smc/rules_test.cpp smc/search_rules_test.cpp smc/sampler_test.cpp smc/surrogate_test.cpp smc/weights_test.cpp)

gpsmc_add_suite(model
  solver/dataset_test.cpp solver/dense_test.cpp solver/neighbours_test.cpp selection/many_rows_test.cpp
  solver/gradient_test.cpp solver/sparse_test.cpp solver/state_space_test.cpp solver/seasonal_test.cpp
  fit/fit_test.cpp fit/inputs_test.cpp fit/modes_test.cpp fit/online_test.cpp fit/posterior_test.cpp
  predict/predictor_test.cpp changepoint/detector_test.cpp changepoint/enumeration_test.cpp
  changepoint/unattended_test.cpp changepoint/stored_test.cpp changepoint/baseline_test.cpp fit/degenerate_test.cpp
  io/specification_test.cpp io/save_test.cpp io/stream_test.cpp model/grammar_test.cpp model/twin_test.cpp
  fit/cancel_test.cpp predict/gradient_test.cpp predict/function_draw_test.cpp support/allocations.cpp
  likelihood/likelihood_test.cpp diagnostics/leave_one_out_test.cpp diagnostics/misfit_test.cpp fit/outliers_test.cpp
  fit/rules_test.cpp selection/rules_test.cpp kernel/maps_test.cpp)
target_link_libraries(model_tests PRIVATE nlohmann_json::nlohmann_json nanoflann::nanoflann)
target_compile_definitions(model_tests PRIVATE GPSMC_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/io")
gpsmc_build_unoptimized(model_tests)

gpsmc_add_suite(features fit/combinations_test.cpp fit/staleness_test.cpp diagnostics/honesty_test.cpp
  predict/forecast_test.cpp predict/matching_test.cpp fit/single_precision_test.cpp selection/cycles_test.cpp
  fit/budget_test.cpp outputs/multi_fit_test.cpp likelihood/discrete_test.cpp likelihood/discrete_use_test.cpp)
target_compile_definitions(features_tests PRIVATE GPSMC_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/io")
gpsmc_build_unoptimized(features_tests)

gpsmc_add_suite(optimize optimize/optimizer_test.cpp optimize/parts_test.cpp optimize/save_test.cpp
  LINK nlohmann_json::nlohmann_json)
target_compile_definitions(optimize_tests PRIVATE GPSMC_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/io")

gpsmc_add_suite(threads threads_test.cpp)
gpsmc_build_unoptimized(threads_tests)

add_test(NAME public_data COMMAND model_tests "[data]" WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(public_data PROPERTIES SKIP_REGULAR_EXPRESSION "skipped: no public data")

if(GPSMC_BUILD_EXAMPLES)
  gpsmc_add_suite(files
    cli/plot_test.cpp cli/table_dates_test.cpp cli/table_format_test.cpp cli/table_instruments_test.cpp
    cli/table_stream_test.cpp cli/table_values_test.cpp cli/table_writer_test.cpp LINK gpsmc_plot gpsmc_table)
  gpsmc_build_unoptimized(files_tests)

  add_dependencies(gpsmc_tests gpsmc_cli)
  add_test(NAME program
    COMMAND Python3::Interpreter -B -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR}/cli -p *_test.py)
  set_tests_properties(program PROPERTIES ENVIRONMENT GPSMC_PROGRAM=$<TARGET_FILE:gpsmc_cli>)
endif()

if(GPSMC_BUILD_FUZZERS)
  add_subdirectory(fuzz)
endif()

if(GPSMC_BUILD_BENCHMARKS)
  gpsmc_add_suite(rivals bench/rivals_test.cpp LINK gpsmc_rivals)
endif()

if(GPSMC_BUILD_MPI)
  gpsmc_add_program(mpi_tests mpi_test.cpp LINK MPI::MPI_CXX Threads::Threads nanoflann::nanoflann)
  target_include_directories(mpi_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  add_dependencies(gpsmc_tests mpi_tests)
  foreach(ranks 1 2 3)
    add_test(NAME mpi_${ranks}
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mpi_tests>)
    # Open MPI reads these: shared memory alone, more ranks than cores, and containers' root user.
    set_tests_properties(mpi_${ranks} PROPERTIES TIMEOUT 120 PROCESSORS ${ranks} ENVIRONMENT
      "OMPI_MCA_pml=ob1;OMPI_MCA_btl=self,vader;OMPI_MCA_btl_vader_single_copy_mechanism=none;OMPI_MCA_oob_tcp_if_include=lo;OMPI_MCA_rmaps_base_oversubscribe=1;OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
  endforeach()
endif()
