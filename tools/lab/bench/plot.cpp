#include "tools/lab/bench/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace earshot::bench {
namespace {

constexpr double kWidth = 800;
constexpr double kHeight = 420;
constexpr double kLeft = 60;
constexpr double kRight = kWidth - 150;
constexpr double kTop = 20;
constexpr double kBottom = kHeight - 50;
constexpr int kStepsToBudget = 3;
constexpr int kSteps = kStepsToBudget + 1;
// Okabe and Ito's, which readers with a colour weakness can tell apart.
constexpr std::array kColours{"#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555"};

struct Axes {
  int decades = 1;
  double step = 0;

  [[nodiscard]] double x(double peers) const {
    return kLeft + (kRight - kLeft) * std::log10(peers) / decades;
  }
  [[nodiscard]] double y(double upload) const {
    return kBottom - (kBottom - kTop) * upload / (step * kSteps);
  }
};

std::string label(double x, double y, std::string_view anchor, std::string_view words) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'>{}</text>\n", x, y, anchor,
                     words);
}

std::string grid(const Axes& axes) {
  std::string svg;
  for (int decade = 0; decade <= axes.decades; ++decade) {
    const double peers = std::pow(10, decade);
    svg += fmt::format("<path d='M{:.1f} {}V{}' stroke='#ddd'/>\n", axes.x(peers), kTop, kBottom);
    svg += label(axes.x(peers), kBottom + 18, "middle", fmt::format("{:.0f}", peers));
  }
  for (int step = 0; step <= kSteps; ++step) {
    const double y = axes.y(step * axes.step);
    svg += fmt::format(
        "<path d='M{} {:.1f}H{}' {}/>\n", kLeft, y, kRight,
        step == kStepsToBudget ? "stroke='#000' stroke-dasharray='6 4'" : "stroke='#ddd'");
    svg += label(kLeft - 8, y + 5, "end", fmt::format("{:.3g}", step * axes.step / 1000));
  }
  return svg + label((kLeft + kRight) / 2, kHeight - 10, "middle", "Avatars in the world") +
         "<g transform='rotate(-90)'>" +
         label(-(kTop + kBottom) / 2, 20, "middle", "Upload, KB/s") + "</g>\n";
}

std::string line(const Curve& curve, const Axes& axes, std::size_t place) {
  const std::string_view colour = kColours.at(place % kColours.size());
  std::string points;
  std::string dots;
  for (const Sample& sample : curve.samples) {
    const double x = axes.x(static_cast<double>(sample.peers));
    points += fmt::format("{:.1f},{:.1f} ", x, axes.y(sample.upload));
    dots += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='3'/>", x, axes.y(sample.upload));
  }
  return fmt::format(
      "<g fill='{0}'><g clip-path='url(#area)'><polyline points='{1}' fill='none' stroke='{0}' "
      "stroke-width='2'/>{2}</g>\n{3}</g>\n",
      colour, points, dots,
      label(kRight + 16, kTop + 14 + 22 * static_cast<double>(place), "start", "● " + curve.name));
}

}  // namespace

std::string plot(const std::vector<Curve>& curves, double budget) {
  Axes axes{.step = budget / kStepsToBudget};
  for (const Curve& curve : curves) {
    for (const Sample& sample : curve.samples) {
      axes.decades = std::max(axes.decades, static_cast<int>(std::ceil(std::log10(sample.peers))));
    }
  }
  std::string svg = fmt::format(
      "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
      "font-family='sans-serif' font-size='14'>\n<title>Upload over the size of the crowd</title>\n"
      "<rect width='{0}' height='{1}' fill='#fff'/>\n"
      "<clipPath id='area'><rect y='{2}' width='{0}' height='{1}'/></clipPath>\n{3}",
      kWidth, kHeight, kTop, grid(axes));
  for (std::size_t place = 0; place < curves.size(); ++place)
    svg += line(curves[place], axes, place);
  return svg + "</svg>\n";
}

}  // namespace earshot::bench
