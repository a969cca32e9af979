#include "tools/lab/trace/column_names.h"

#include <algorithm>
#include <cctype>

#include "common/base/numbers.h"
#include "common/text/text_file.h"
#include "tools/readers/table/cell.h"

namespace earshot::trace {
namespace {

using Text = std::string_view;

// What headers call each role, best first, in lower case and without punctuation or units.
constexpr std::array<Text, kRoles> kAliases{
    "frame fr frameid framenumber framenum frameno framenr frameidx frameindex frames step tick "
    "timestep f",
    "time t timestamp seconds times sec secs ts datetime elapsed elapsedtime ms millis "
    "milliseconds microseconds minutes",
    "id trackid agentid pedid pedestrianid personid persid playerid nodeid userid avatarid "
    "entityid objectid objid vehicleid peerid tagid track agent ped pedestrian person player node "
    "user avatar entity object vehicle peer tag uid name",
    "x posx xpos positionx xposition xcoord xcoordinate coordx locx locationx xcenter centerx px "
    "xm xcm xmm xpx",
    "y posy ypos positiony yposition ycoord ycoordinate coordy locy locationy ycenter centery py "
    "ym ycm ymm ypx",
    "z posz zpos positionz zposition zcoord zcoordinate coordz locz locationz pz zm zcm zmm",
    "heading headingrad headingradians headingdeg headingdegrees headinginradians headingindegrees "
    "heading°"};

constexpr Text kBeforeUnit = "([/";
constexpr Text kBetweenWords = " _-.";

// Bytes beyond ASCII stay, for µs.
std::string letters_of(Text name) {
  std::string letters =
      text::to_lower(table::bare(name.substr(0, name.find_first_of(kBeforeUnit))));
  std::erase_if(letters, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
  return letters;
}

// For "timems" and "timeinseconds".
std::optional<Text> unit_after(Text alias, Text letters) {
  if (!letters.starts_with(alias)) return std::nullopt;
  letters.remove_prefix(alias.size());
  if (letters.starts_with("in")) letters.remove_prefix(2);
  return table::seconds_in(letters) ? std::optional(letters) : std::nullopt;
}

bool starts_with_time(Text name) {
  const std::string first = text::to_lower(name.substr(0, name.find_first_of(kBetweenWords)));
  return first == "time" || first == "timestamp";
}

std::optional<std::size_t> place_named(std::size_t role, const Names& letters) {
  for (const Text alias : split(kAliases.at(role), " ")) {
    auto found = std::ranges::find(letters, alias);
    if (found == letters.end() && role == kTime) {
      found = std::ranges::find_if(letters,
                                   [&](Text name) { return unit_after(alias, name).has_value(); });
    }
    if (found != letters.end()) return static_cast<std::size_t>(found - letters.begin());
  }
  return std::nullopt;
}

}  // namespace

Text role_name(std::size_t role) {
  return kAliases.at(role).substr(0, kAliases.at(role).find(' '));
}

Names names_in(const table::Cells& cells, table::Separator separator) {
  Names names;
  for (const Text cell : cells) {
    const bool is_unit = separator == table::Separator::kSpace && !names.empty() &&
                         (cell.starts_with('(') || cell.starts_with('['));
    (is_unit ? names.back() : names.emplace_back()) += cell;
  }
  return names;
}

Places places_named(const Names& names) {
  Names letters(names.size());
  std::ranges::transform(names, letters.begin(), letters_of);
  Places places;
  for (std::size_t role = 0; role < kRoles; ++role) places.at(role) = place_named(role, letters);
  const auto other = std::ranges::find_if(names, starts_with_time);
  if (!places[kFrame] && !places[kTime] && other != names.end()) {
    places[kTime] = static_cast<std::size_t>(other - names.begin());
  }
  return places;
}

bool is_complete(const Places& places) {
  return (places[kFrame] || places[kTime]) && places[kId] && places[kX] && places[kY];
}

bool is_same_name(Text one, Text other) { return letters_of(one) == letters_of(other); }

std::string unit_in(Text name) {
  const auto unless_epoch = [](Text unit) {
    const std::string word = text::to_lower(unit);
    return word == "utc" || word == "unix" || word == "epoch" ? "" : std::string(unit);
  };
  if (const std::size_t opening = name.find_first_of(kBeforeUnit); opening != Text::npos) {
    Text unit = name.substr(opening + 1);
    unit = trim(unit.substr(0, unit.find_first_of(")]")));
    return unless_epoch(unit.starts_with("in ") ? unit.substr(3) : unit);
  }
  std::string letters = letters_of(name);
  if (table::seconds_in(letters)) return letters;
  const std::vector<Text> aliases = split(kAliases[kTime], " ");
  if (std::ranges::count(aliases, letters) > 0 && name.find_first_of(kBetweenWords) == Text::npos)
    return "";
  for (const Text alias : aliases) {
    if (const auto unit = unit_after(alias, letters)) return std::string(*unit);
  }
  name = table::bare(name);
  const Text last = name.substr(name.find_last_of(kBetweenWords) + 1);
  const bool is_unit = table::seconds_in(last) ||
                       (starts_with_time(name) && std::ranges::count(aliases, letters) == 0);
  return is_unit ? unless_epoch(last) : "";
}

}  // namespace earshot::trace
