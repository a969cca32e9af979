#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace earshot::metrics {

inline constexpr const char* kContentType = "text/plain; version=0.0.4; charset=utf-8";

/// A page in Prometheus's text format. Samples of one name must be added one after the other.
class Exposition {
 public:
  using Labels = std::vector<std::pair<std::string, std::string>>;

  template <typename Number>
  void counter(std::string name, std::string help, Number value, Labels labels = {}) {
    samples_.push_back(
        {true, std::move(name), std::move(help), static_cast<double>(value), std::move(labels)});
  }

  template <typename Number>
  void gauge(std::string name, std::string help, Number value, Labels labels = {}) {
    samples_.push_back(
        {false, std::move(name), std::move(help), static_cast<double>(value), std::move(labels)});
  }

  [[nodiscard]] std::string text() const;

 private:
  struct Sample {
    bool is_counter;
    std::string name;
    std::string help;
    double value;
    Labels labels;
  };

  std::vector<Sample> samples_;
};

}  // namespace earshot::metrics
