#pragma once

#include <string>
#include <string_view>

#include "plot/style.hpp"

namespace gpsmc::plot {

/// Positions are in pixels from the top left corner of the figure.
struct Pixel {
  double x = 0;
  double y = 0;
};

struct Box {
  double left = 0;
  double top = 0;
  double right = 0;
  double bottom = 0;

  double width() const { return right - left; }
  double height() const { return bottom - top; }
  Pixel centre() const { return {(left + right) / 2, (top + bottom) / 2}; }
  bool contains(Pixel p) const {
    return p.x >= left && p.x <= right && p.y >= top && p.y <= bottom;
  }
};

/// The outline of a shape, in SVG's path notation.
class Path {
 public:
  Path& move_to(Pixel point);
  Path& line_to(Pixel point);
  Path& segment(Pixel from, Pixel to) { return move_to(from).line_to(to); }
  /// A segment of no length, which a round pen draws as a disc.
  Path& dot(Pixel point);
  Path& rectangle(const Box& box);

  const std::string& data() const { return data_; }

 private:
  std::string data_;
};

struct Pen {
  Color color{};
  double width = 1;
  double opacity = 1;
  bool dashed = false;
};

enum class Anchor { start, middle, end };

struct Font {
  double size = 12;
  Anchor anchor = Anchor::start;
  Color color = colors::black;
  bool bold = false;
  bool upward = false;
};

/// An SVG document on a white background. Only this file and its source know the format.
class Svg {
 public:
  Svg(double width, double height);

  void stroke(const Path& path, const Pen& pen);
  void fill(const Path& path, Color color, double opacity = 1);
  /// Without anti-aliasing, which would leave seams between rectangles that touch.
  void fill_tiles(const Path& path, Color color, double opacity = 1);
  void disc(Pixel centre, double radius, Color color, double opacity);
  void ring(Pixel centre, double radius, Color color);
  void text(Pixel baseline, std::string_view content, const Font& font);

  void begin_clip(const Box& box);
  void end_clip();

  std::string finish() &&;

 private:
  std::string document_;
  int clip_count_ = 0;
};

/// Escapes markup, drops control characters and replaces bytes that are not UTF-8.
std::string escape_xml(std::string_view text);

/// An estimate on the wide side, since the viewer chooses the font.
double text_width(std::string_view text, double font_size);

/// Shortens `text`, with an ellipsis, to about `width` pixels.
std::string fit_text(std::string_view text, double font_size, double width);

}  // namespace gpsmc::plot
