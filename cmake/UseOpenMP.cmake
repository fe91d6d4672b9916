# Gives an installed gpsmc::gpsmc threads, if its consumer's compiler has OpenMP.
if(NOT DEFINED GPSMC_USE_OPENMP OR GPSMC_USE_OPENMP)
  find_package(OpenMP QUIET COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    set_property(TARGET gpsmc::gpsmc APPEND PROPERTY INTERFACE_LINK_LIBRARIES OpenMP::OpenMP_CXX)
  endif()
endif()
