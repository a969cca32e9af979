#include <cstring>

#include "common/base/errors.h"
#include "common/text/text_file.h"
#include "common/visibility/filter.h"
#include "peer/daemon/log/line_json.h"
#include "proto/log.pb.h"
#include "tests/fuzz/targets.h"
#include "tests/support/temp_folder.h"
#include "tools/analysis/score/scorer.h"
#include "tools/lab/latency/latency_file.h"
#include "tools/lab/sim/simulation.h"
#include "tools/lab/trace/recording.h"
#include "tools/maps/bake/bake.h"
#include "tools/readers/log/from_json.h"
#include "tools/servers/store/object_files.h"

namespace earshot::fuzz {
namespace {

bool is_taken(const auto& read) {
  try {
    read();
    return true;
  } catch (const InputError&) {
    return false;
  }
}

// The other readers of tables get the same text.
bool run_trace(std::string_view input) {
  std::string content;
  if (!is_taken([&] { content = text::decode_text(input, "f"); })) return false;
  const bool is_trace = is_taken([&] {
    for (const auto& entry : trace::parse_trace(content, "f", {}).entries) (void)entry.track.at(1);
  });
  const bool is_matrix = is_taken([&] { (void)latency::parse(content, "f"); });
  return is_taken([&] { (void)store::plan_import({}, store::parse_objects(content, "f")); }) ||
         is_trace || is_matrix;
}

std::vector<std::string> trace_seeds() {
  return {
      "# framerate: 16\n# id frame x/m y/m\n1 0 1.5 2\n1 1 1.6 2\n2 0 3 4\n2 1 3 4.1\n",
      "\xEF\xBB\xBFtime;id;x;y\r\n0,0;\"a\";1,5;2\r\n0,5;\"a\";1,6;2\r\n00:00:01;b;NA;3\r\n",
      "t,id,x,y\n23:59:59,1,0,0\n0:00:01 AM,1,1,0\n",
      "t [ms]\tid\tx\ty\n5/3/2024 10:15\t1\t0\t0\n",
      "rtt,b,a\na,5 ms,\nb,,6ms\n",
      R"([{"x":1,"y":"2,5","nextId":9}])",
      "$node_(0) set X_ 1.0\n$node_(0) set Y_ 2.0\n$ns_ at 1.0 \"$node_(0) setdest 5.0 6.0 1.5\"\n",
      "0.0 1 2 10.0 3 4 20.0 5 6\n0.0 7 8 10.0 9 1 20.0 2 3\n",
      "0 12.5 30\n12 0 41\n31 40 0\n",
      "id,x,y,text,version\n1,2,3,\"a,\"\"b\",4\n",
      R"({"id":1,"position":{"x":1,"y":2},"data":"aGk=","format":1})"};
}

void look_around(const std::shared_ptr<const map::Map>& map) {
  Settings settings;
  map::use_map(settings, map);
  settings.aoi = std::min(map->size().x, map->size().y) / 4;
  for (const Visibility visibility :
       {Visibility::kRay, Visibility::kTileDistance, Visibility::kTileVisibility,
        Visibility::kTileNeighbour, Visibility::kTilePath}) {
    settings.visibility = visibility;
    const Settings whole = complete(settings);
    const auto filter = visibility::make_filter(whole);
    filter->look_from(map->size() * 0.3, whole.aoi, map->doors_at_first());
    (void)filter->shows(map->size() * 0.45);
  }
}

std::shared_ptr<const map::Map> bake_coarsely(const map_source::Source& source) {
  return bake::bake(source, {.reach = std::max(source.size.x, source.size.y) / 2,
                             .tile_area = source.size.x * source.size.y / 8});
}

bool run_map(std::string_view input) {
  static const test::TempFolder folder;
  const std::string path = folder.write("map", input);
  return is_taken([&] {
    if (!map::Map::is_baked(path) || input.size() < sizeof(map::Header)) {
      return look_around(bake_coarsely(map_source::read_source(path, {})));
    }
    // Or no change would get past the checksum.
    std::string bytes(input);
    const std::uint32_t checksum = map::checksum_of(bytes);
    std::memcpy(&bytes[offsetof(map::Header, checksum)], &checksum, sizeof(checksum));
    look_around(map::Map::from_bytes(bytes));
  });
}

std::vector<std::string> map_seeds() {
  std::vector<std::string> seeds{
      "type octile\nheight 3\nwidth 5\nmap\n.....\n.@T..\n...W.\n",
      R"(<map orientation="orthogonal" width="2" height="2" tilewidth="16" tileheight="16">
<tileset firstgid="1" name="t" tilewidth="16" tileheight="16"><tile id="0"><objectgroup><object x="1" y="1" width="9" height="9"/></objectgroup></tile></tileset>
<group name="walls" offsetx="1"><layer name="a" width="2" height="2"><data encoding="csv">2147483649,0,0,0</data></layer>
<layer name="b" width="2" height="2"><data encoding="base64" compression="zlib">eJxjYEAFAAAQAAE=</data></layer>
<objectgroup name="c"><object x="20" y="4" width="8" height="6" rotation="30"><ellipse/></object>
<object x="2" y="20"><polygon points="0,0 8,0 4,8"/></object><object name="gate" type="door" x="20" y="20"><polyline points="0,0 9,9"/></object>
</objectgroup></group></map>)",
      R"({"type":"map","orientation":"orthogonal","infinite":true,"width":2,"height":2,"tilewidth":8,"tileheight":8,"tilesets":[{"firstgid":1,"name":"t"}],
"layers":[{"type":"tilelayer","name":"collision","chunks":[{"x":-2,"y":0,"width":2,"height":2,"data":[1,0,0,0]}]},
{"type":"objectgroup","name":"walls","objects":[{"x":-6,"y":9,"width":3,"height":4}]}]})"};
  const test::TempFolder folder;
  seeds.emplace_back(
      bake_coarsely(map_source::read_source(folder.write("map", seeds[0]), {}))->bytes());
  return seeds;
}

bool run_log(std::string_view input) {
  score::Scorer scorer(AoiShape::kCircle);
  scorer.on_snapshot([](const score::Snapshot&) {});
  scorer.set_window(Time{}, Time{std::chrono::seconds(4)});
  int taken = 0;
  for (const text::Line& line : text::lines_of(input)) {
    taken += is_taken([&] { scorer.add(log::from_json(line.text)); }) ? 1 : 0;
  }
  scorer.finish();
  (void)scorer.summary();
  return taken > 0;
}

std::vector<std::string> log_seeds() {
  scenario::ScenarioOptions options;
  options.peers = 2;
  options.seconds = 1;
  options.seed = 1;
  options.settings.world = {100, 100};
  options.settings.rate = 3;
  options.settings.cast = CastMode::kDirect;
  options.server.objects = 2;
  std::vector<std::string> seeds;
  std::string lines;
  (void)sim::simulate(scenario::plan(options), {.on_line = [&](std::size_t, const log::Line& line) {
                        seeds.push_back(log::to_json(line));
                        lines += seeds.back() + '\n';
                      }});
  seeds.push_back(lines);
  return seeds;
}

}  // namespace

Target trace_target() { return {"trace", run_trace, trace_seeds}; }
Target map_target() { return {"map", run_map, map_seeds}; }
Target log_target() { return {"log", run_log, log_seeds}; }

}  // namespace earshot::fuzz
