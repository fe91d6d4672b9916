add_library(gpsmc_plot STATIC
  axis.cpp date_ticks.cpp draw.cpp figure.cpp heat_map.cpp layers.cpp legend.cpp panel.cpp
  panel_view.cpp reduce.cpp svg.cpp ticks.cpp)
gpsmc_build_together(gpsmc_plot)
target_compile_features(gpsmc_plot PUBLIC cxx_std_20)
target_include_directories(gpsmc_plot PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(gpsmc_plot PRIVATE gpsmc_warnings)
