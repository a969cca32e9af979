#include "common/metrics/exposition.h"

#include <prometheus/client_metric.h>
#include <prometheus/metric_family.h>
#include <prometheus/text_serializer.h>

namespace earshot::metrics {

std::string Exposition::text() const {
  using prometheus::MetricType;
  std::vector<prometheus::MetricFamily> families;
  for (const Sample& sample : samples_) {
    if (families.empty() || families.back().name != sample.name) {
      families.push_back({sample.name,
                          sample.help,
                          sample.is_counter ? MetricType::Counter : MetricType::Gauge,
                          {}});
    }
    prometheus::ClientMetric& metric = families.back().metric.emplace_back();
    (sample.is_counter ? metric.counter.value : metric.gauge.value) = sample.value;
    for (const auto& [name, value] : sample.labels) metric.label.push_back({name, value});
  }
  return prometheus::TextSerializer().Serialize(families);
}

}  // namespace earshot::metrics
