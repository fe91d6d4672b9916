include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/gpsmc)
configure_package_config_file(cmake/gpsmcConfig.cmake.in gpsmcConfig.cmake
  INSTALL_DESTINATION ${config_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
# Every release keeps the interface of the earlier ones, so any newer version will do.
write_basic_package_version_file(gpsmcConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/gpsmc TYPE INCLUDE)
install(TARGETS gpsmc EXPORT gpsmcTargets)
install(EXPORT gpsmcTargets NAMESPACE gpsmc:: DESTINATION ${config_dir})
install(FILES ${PROJECT_BINARY_DIR}/gpsmcConfig.cmake ${PROJECT_BINARY_DIR}/gpsmcConfigVersion.cmake
  cmake/Compiled.cmake cmake/UseOpenMP.cmake DESTINATION ${config_dir})
install(FILES LICENSE TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "/build[^/]*/" "_cache/")
  include(CPack)
endif()
