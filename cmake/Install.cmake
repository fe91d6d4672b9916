include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_DATADIR}/cmake/gpsmc)
configure_package_config_file(cmake/gpsmcConfig.cmake.in gpsmcConfig.cmake
  INSTALL_DESTINATION ${config_dir})
# Every release keeps the interface of the earlier ones, so any newer version will do.
write_basic_package_version_file(gpsmcConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/gpsmc TYPE INCLUDE)
install(TARGETS gpsmc EXPORT gpsmcTargets)
install(EXPORT gpsmcTargets NAMESPACE gpsmc:: DESTINATION ${config_dir})
install(FILES ${PROJECT_BINARY_DIR}/gpsmcConfig.cmake ${PROJECT_BINARY_DIR}/gpsmcConfigVersion.cmake
  DESTINATION ${config_dir})
install(FILES LICENSE TYPE DOC)
