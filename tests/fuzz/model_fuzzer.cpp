// Any bytes, as a model: they are refused with an InvalidArgument, or print as text that reads back
// as the same model.

#include <cstdint>
#include <cstdlib>
#include <string_view>

#include <gpsmc/model/any_model.hpp>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 1) return 0;
  std::vector<gpsmc::InputColumn> inputs{
      {"t", gpsmc::InputKind::seconds}, "wind speed", "1", {"site", gpsmc::InputKind::category}};
  inputs.resize(data[0] % 5, "");
  gpsmc::AnyModel model;
  try {
    model = gpsmc::parse_model({reinterpret_cast<const char*>(data) + 1, size - 1}, inputs);
  } catch (const gpsmc::InvalidArgument&) {
    return 0;
  }
  if (gpsmc::parse_model(model.text()) != model ||
      gpsmc::parse_model(model.text(), inputs) != model)
    std::abort();
  return 0;
}
