find_package(Iconv REQUIRED)
find_path(GPSMC_CSV_INCLUDE_DIR csv.h DOC "The headers of libcsv (Debian: libcsv-dev)" REQUIRED)
find_library(GPSMC_CSV_LIBRARY csv DOC "libcsv (Debian: libcsv-dev)" REQUIRED)

add_library(gpsmc_table STATIC
  cells.cpp clock.cpp date.cpp date_column.cpp date_format.cpp digit_dates.cpp digit_guess.cpp
  encoding.cpp header.cpp input.cpp layout.cpp lines.cpp names.cpp number.cpp periods.cpp reader.cpp
  record.cpp remarks.cpp report.cpp row_stream.cpp sample.cpp settings.cpp table.cpp text.cpp
  time_evidence.cpp times.cpp unicode.cpp writer.cpp zone_source.cpp)
gpsmc_build_together(gpsmc_table)
target_compile_features(gpsmc_table PUBLIC cxx_std_20)
target_include_directories(gpsmc_table
  PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/.. ${CMAKE_CURRENT_SOURCE_DIR}/../../../include
  PRIVATE ${GPSMC_CSV_INCLUDE_DIR})
target_link_libraries(gpsmc_table PRIVATE gpsmc_warnings Iconv::Iconv ${GPSMC_CSV_LIBRARY})
