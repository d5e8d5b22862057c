#include "server/comparison_plot.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>
#include <vector>

#include "absl/strings/str_format.h"
#include "proto/comparison_text.h"

namespace zoned::server {
namespace {

// In pixels.
constexpr int kLeft = 56;
constexpr int kWidth = 620;
constexpr int kLegendWidth = 170;
constexpr int kTop = 64;
constexpr int kHeight = 190;
constexpr int kGap = 56;

// Okabe and Ito's, which the colour-blind can tell apart. Lines after these are dashed.
constexpr std::array kColors = {"#000000", "#0072b2", "#d55e00", "#009e73",
                                "#cc79a7", "#e69f00", "#56b4e9", "#888888"};

struct Panel {
  const char* title;
  double (*value)(const v1::BandReport&);
};

struct Point {
  double hertz = 0;
  double db = 0;
};

struct Axis {
  double Share(double value) const { return (value - low) / (high - low); }

  double low = INFINITY;
  double high = -INFINITY;
};

std::string Stroke(int index) {
  return absl::StrFormat(R"(fill="none" stroke="%s" stroke-width="2"%s)",
                         kColors[index % kColors.size()],
                         index < kColors.size() ? "" : R"( stroke-dasharray="6 3")");
}

std::string Text(double x, double y, const char* anchor, std::string_view text, bool bold = false) {
  return absl::StrFormat("<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\"%s>%s</text>\n", x, y,
                         anchor, bold ? R"( font-weight="bold")" : "", text);
}

std::string GridLine(double x1, double y1, double x2, double y2) {
  return absl::StrFormat("<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"#ddd\"/>\n", x1, y1, x2, y2);
}

// The lowest band may reach down to 0 Hz.
double CenterHz(const v1::Band& band) {
  return std::sqrt(std::max(band.low_hz(), band.high_hz() / 2) * band.high_hz());
}

std::string FrequencyGrid(const Axis& decades, int top) {
  std::string svg;
  for (int decade = std::floor(decades.low); decade <= decades.high; ++decade) {
    for (int digit = 1; digit < 10; ++digit) {
      const double hertz = digit * std::pow(10, decade);
      const double share = decades.Share(std::log10(hertz));
      if (share < 0 || share > 1) continue;
      const double x = kLeft + kWidth * share;
      svg += GridLine(x, top, x, top + kHeight);
      if (digit <= 2 || digit == 5 || decades.high - decades.low < 1)
        svg += Text(x, top + kHeight + 16, "middle", absl::StrFormat("%g", hertz));
    }
  }
  return svg;
}

// Widens `level` to whole steps.
std::string LevelGrid(Axis& level, int top) {
  constexpr int kMostSteps = 6;
  int step = 1;
  for (const int wider : {2, 5, 10, 20, 50, 100}) {
    if (level.high - level.low > kMostSteps * step) step = wider;
  }
  level = {step * std::floor(level.low / step), step * (std::floor(level.high / step) + 1)};
  std::string svg;
  for (int db = level.low; db <= level.high; db += step) {
    const double y = top + kHeight * (1 - level.Share(db));
    svg +=
        GridLine(kLeft, y, kLeft + kWidth, y) + Text(kLeft - 8, y + 4, "end", std::to_string(db));
  }
  return svg;
}

std::string Draw(const v1::Comparison& comparison, const Panel& panel, int top) {
  constexpr double kMarginDecades = 0.05;
  std::vector<std::vector<Point>> curves;
  Axis decades;
  Axis level;
  for (const v1::ComparedMethod& method : comparison.methods()) {
    std::vector<Point>& curve = curves.emplace_back();
    for (const v1::BandReport& band : method.report().bands()) {
      const Point point = curve.emplace_back(Point{CenterHz(band.band()), panel.value(band)});
      decades = {std::min(decades.low, std::log10(point.hertz) - kMarginDecades),
                 std::max(decades.high, std::log10(point.hertz) + kMarginDecades)};
      level = {std::min(level.low, point.db), std::max(level.high, point.db)};
    }
  }
  std::string svg =
      Text(kLeft, top - 10, "start", panel.title, /*bold=*/true) + FrequencyGrid(decades, top);
  svg += LevelGrid(level, top);
  for (int index = 0; index < std::ssize(curves); ++index) {
    if (curves[index].empty()) continue;
    std::string points;
    for (const Point& point : curves[index]) {
      absl::StrAppendFormat(&points, "%.1f,%.1f ",
                            kLeft + kWidth * decades.Share(std::log10(point.hertz)),
                            top + kHeight * (1 - level.Share(point.db)));
    }
    // Round ends make a dot of a single band.
    absl::StrAppendFormat(
        &svg, "<polyline points=\"%s\" stroke-linecap=\"round\" stroke-linejoin=\"round\" %s/>\n",
        curves[index].size() == 1 ? points + points : points, Stroke(index));
  }
  return svg;
}

std::string Legend(const v1::Comparison& comparison) {
  constexpr int kPitch = 20;
  std::string svg;
  int y = kTop + 8;
  for (int index = 0; index < comparison.methods_size(); ++index) {
    if (!comparison.methods(index).has_report()) continue;
    absl::StrAppendFormat(&svg, "<path d=\"M%d %dh24\" %s/>\n", kLeft + kWidth + 16, y,
                          Stroke(index));
    svg += Text(kLeft + kWidth + 48, y + 4, "start", comparison.methods(index).label());
    y += kPitch;
  }
  return svg;
}

}  // namespace

std::string PlotComparison(const v1::Comparison& comparison) {
  const v1::BandReport& overall =
      std::ranges::find_if(comparison.methods(), &v1::ComparedMethod::has_report)
          ->report()
          .overall();
  std::vector<Panel> panels = {
      {"Contrast (dB)", [](const v1::BandReport& band) { return JudgedScore(band).contrast_db(); }},
      {"Error in amplitude (dB)",
       [](const v1::BandReport& band) { return JudgedScore(band).mse_db(); }},
      {"Array effort (dB)", [](const v1::BandReport& band) { return band.effort_db(); }}};
  if (!overall.control().has_contrast_db()) panels.erase(panels.begin());
  // Ids and labels hold no character that XML would need escaped.
  std::string body = Text(kLeft, 24, "start",
                          absl::StrFormat("Program %s, %s the control points", comparison.program(),
                                          overall.has_between() ? "between" : "at"));
  int top = kTop;
  for (const Panel& panel : panels) {
    body += Draw(comparison, panel, top);
    top += kHeight + kGap;
  }
  body +=
      Text(kLeft + kWidth / 2.0, top - kGap + 38, "middle", "Frequency (Hz)") + Legend(comparison);
  return absl::StrFormat(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%1$d\" height=\"%2$d\" viewBox=\"0 0 %1$d "
      "%2$d\" font-family=\"sans-serif\" font-size=\"13\">\n"
      "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n%3$s</svg>\n",
      kLeft + kWidth + kLegendWidth, top, body);
}

}  // namespace zoned::server
