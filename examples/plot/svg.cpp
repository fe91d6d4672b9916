#include "plot/svg.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <utility>

namespace gpsmc::plot {
namespace {

std::string rounded(double value, double steps_per_unit = 10) {
  std::array<char, 32> digits{};
  const double nearest = std::round(value * steps_per_unit) / steps_per_unit;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), nearest).ptr};
}

std::string coordinates(Pixel point) { return rounded(point.x) + ' ' + rounded(point.y); }

std::string attribute(const std::string& name, const std::string& value) {
  return ' ' + name + "=\"" + value + '"';
}

std::string attribute(const std::string& name, double value) {
  return attribute(name, rounded(value, 100));
}

/// `role` is "fill" or "stroke".
std::string paint(const std::string& role, Color color, double opacity) {
  std::array<char, 8> hex{};
  std::snprintf(hex.data(), hex.size(), "#%06x", color.rgb & 0xffffffU);
  return attribute(role, hex.data()) + (opacity < 1 ? attribute(role + "-opacity", opacity) : "");
}

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xc0) == 0x80; }

/// The length of the character that starts `text`, or 0 if it is not UTF-8 that XML allows.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || text.size() < length) return 0;
  char32_t code = lead & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!is_continuation(byte)) return 0;
    code = code << 6 | (byte & 0x3f);
  }
  constexpr std::array<char32_t, 5> smallest_of_length{0, 0, 0x80, 0x800, 0x10000};
  const bool forbidden = (code >= 0xd800 && code <= 0xdfff) || code == 0xfffe || code == 0xffff;
  return code < smallest_of_length[length] || code > 0x10ffff || forbidden ? 0 : length;
}

/// In units of the font size.
double width_of_byte(char byte) {
  if (is_continuation(byte)) return 0;
  if (static_cast<unsigned char>(byte) >= 0xe3) return 1;  // East Asian scripts are square.
  if (std::string_view(" .,:;'()-fijlrt").find(byte) != std::string_view::npos) return 0.36;
  return (byte >= 'A' && byte <= 'Z') || byte == 'm' || byte == 'w' || byte == '%' ? 0.8 : 0.63;
}

}  // namespace

Path& Path::move_to(Pixel point) {
  data_ += 'M' + coordinates(point);
  return *this;
}

Path& Path::line_to(Pixel point) {
  data_ += 'L' + coordinates(point);
  return *this;
}

Path& Path::dot(Pixel point) {
  move_to(point).data_ += "h0";
  return *this;
}

Path& Path::rectangle(const Box& box) {
  move_to({box.left, box.top});
  data_ += 'H' + rounded(box.right) + 'V' + rounded(box.bottom) + 'H' + rounded(box.left) + 'z';
  return *this;
}

Svg::Svg(double width, double height) {
  document_ = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<svg" +
              attribute("xmlns", "http://www.w3.org/2000/svg") + attribute("width", width) +
              attribute("height", height) +
              attribute("viewBox", "0 0 " + coordinates({width, height})) +
              attribute("font-family", "Helvetica, Arial, sans-serif") +
              attribute("stroke-linecap", "round") + attribute("stroke-linejoin", "round") + ">\n";
  fill(Path().rectangle({0, 0, width, height}), Color{0xffffff});
}

void Svg::stroke(const Path& path, const Pen& pen) {
  if (path.data().empty()) return;
  document_ += "<path" + attribute("fill", "none") + paint("stroke", pen.color, pen.opacity) +
               attribute("stroke-width", pen.width) +
               (pen.dashed ? attribute("stroke-dasharray", "5 5") : "") +
               attribute("d", path.data()) + "/>\n";
}

void Svg::fill(const Path& path, Color color, double opacity) {
  if (path.data().empty()) return;
  document_ += "<path" + paint("fill", color, opacity) + attribute("d", path.data()) + "/>\n";
}

void Svg::fill_tiles(const Path& path, Color color, double opacity) {
  if (path.data().empty()) return;
  document_ += "<path" + attribute("shape-rendering", "crispEdges") +
               paint("fill", color, opacity) + attribute("d", path.data()) + "/>\n";
}

void Svg::disc(Pixel centre, double radius, Color color, double opacity) {
  document_ += "<circle" + attribute("cx", rounded(centre.x)) + attribute("cy", rounded(centre.y)) +
               attribute("r", radius) + paint("fill", color, opacity) + "/>\n";
}

void Svg::ring(Pixel centre, double radius, Color color) {
  document_ += "<circle" + attribute("cx", rounded(centre.x)) + attribute("cy", rounded(centre.y)) +
               attribute("r", radius) + attribute("fill", "none") + paint("stroke", color, 1) +
               attribute("stroke-width", 1.4) + "/>\n";
}

void Svg::text(Pixel baseline, std::string_view content, const Font& font) {
  if (content.empty()) return;
  document_ += "<text" + attribute("x", baseline.x) + attribute("y", baseline.y) +
               attribute("font-size", font.size) + paint("fill", font.color, 1);
  if (font.anchor != Anchor::start) {
    document_ += attribute("text-anchor", font.anchor == Anchor::middle ? "middle" : "end");
  }
  if (font.bold) document_ += attribute("font-weight", "bold");
  if (font.upward) document_ += attribute("transform", "rotate(-90 " + coordinates(baseline) + ')');
  document_ += '>' + escape_xml(content) + "</text>\n";
}

void Svg::begin_clip(const Box& box) {
  const std::string id = "clip" + std::to_string(clip_count_++);
  document_ += "<clipPath" + attribute("id", id) + "><path" +
               attribute("d", Path().rectangle(box).data()) + "/></clipPath>\n<g" +
               attribute("clip-path", "url(#" + id + ')') + ">\n";
}

void Svg::end_clip() { document_ += "</g>\n"; }

std::string Svg::finish() && { return std::move(document_) + "</svg>\n"; }

std::string escape_xml(std::string_view text) {
  std::string escaped;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const char first = text[0];
    if (length == 0) {
      escaped += "\uFFFD";
    } else if (first == '&') {
      escaped += "&amp;";
    } else if (first == '<') {
      escaped += "&lt;";
    } else if (first == '>') {
      escaped += "&gt;";
    } else if (first == '\t' || first == '\n' || first == '\r') {
      escaped += ' ';
    } else if (length > 1 || (first >= ' ' && first != '\x7f')) {
      escaped += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return escaped;
}

double text_width(std::string_view text, double font_size) {
  double width = 0;
  for (const char byte : text) width += width_of_byte(byte);
  return width * font_size;
}

std::string fit_text(std::string_view text, double font_size, double width) {
  if (text_width(text, font_size) <= width) return std::string(text);
  double used = font_size;  // The ellipsis.
  std::size_t kept = 0;
  for (; kept < text.size(); ++kept) {
    used += width_of_byte(text[kept]) * font_size;
    if (used > width) break;
  }
  return std::string(text.substr(0, kept)) + "…";
}

}  // namespace gpsmc::plot
