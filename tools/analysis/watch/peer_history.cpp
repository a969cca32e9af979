#include "tools/analysis/watch/peer_history.h"

#include <simdjson.h>

namespace earshot::watch {

// A history takes hundreds of frames, each of up to megabytes.
run::Json peer_in_frame(std::string_view peer, int second, const std::string& frame) {
  run::Json row{{"second", second}};
  thread_local simdjson::dom::parser parser;
  simdjson::dom::object columns;
  simdjson::dom::array ids;
  if (parser.parse(frame).get(columns) || columns["peer"].get(ids)) return row;
  std::size_t place = 0;
  for (const simdjson::dom::element id : ids) {
    if (std::string_view text; !id.get(text) && text == peer) break;
    ++place;
  }
  if (place == ids.size()) return row;
  const auto cell = [&](std::string_view column) {
    double value = 0;
    return columns[column].at(place).get(value) ? 0 : value;
  };
  double upload = 0;
  const run::Json purposes = run::purposes_json({});
  for (const auto& purpose : purposes.items()) upload += cell(purpose.key());
  row["upload"] = upload;
  for (const char* column : {"download", "in_aoi", "missed_count"}) row[column] = cell(column);
  return row;
}

}  // namespace earshot::watch
