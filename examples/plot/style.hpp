#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

namespace gpsmc::plot {

struct Color {
  std::uint32_t rgb = 0;  ///< 0xRRGGBB
};

/// Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
namespace colors {
inline constexpr Color blue{0x0072b2};
inline constexpr Color vermilion{0xd55e00};
inline constexpr Color green{0x009e73};
inline constexpr Color purple{0xcc79a7};
inline constexpr Color orange{0xe69f00};
inline constexpr Color sky{0x56b4e9};
inline constexpr Color black{0x222222};
inline constexpr Color grey{0x777777};
/// Not one of theirs, so it marks only what also has a shape of its own.
inline constexpr Color red{0xcc0000};
}  // namespace colors

inline constexpr std::array palette{colors::blue,   colors::vermilion, colors::green,
                                    colors::purple, colors::orange,    colors::sky,
                                    colors::black,  colors::grey};

/// How a layer looks. What is left unset gets a default that suits the kind of layer.
struct Style {
  std::string label{};  ///< The legend entry; none if empty.
  /// By default the nth layer of each kind gets the nth colour of the palette, so that a line
  /// matches its band.
  std::optional<Color> color{};
  std::optional<double> size{};  ///< The width of a line or the radius of a point, in pixels.
  std::optional<double> opacity{};
  bool dashed = false;
};

}  // namespace gpsmc::plot
