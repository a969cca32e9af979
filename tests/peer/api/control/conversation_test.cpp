#include "peer/api/control/conversation.h"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "common/base/errors.h"
#include "common/base/random.h"
#include "peer/api/control/event_line.h"
#include "proto/log.pb.h"

namespace earshot::control {
namespace {

using namespace std::chrono_literals;
using nlohmann::json;
using testing::HasSubstr;

struct FakePeer : api::Peer {
  api::Receipt execute(api::Command command) override {
    if (const auto* move = std::get_if<api::Move>(&command)) {
      if (move->position.x > 1000) throw InputError("outside the world");
      seen.position = move->position;
      teleported = move->teleport;
      pose = move->pose.value();
      velocity = move->velocity;
    } else if (const auto* aoi = std::get_if<api::SetAoi>(&command)) {
      seen.aoi = aoi->radius;
    } else if (const auto* door = std::get_if<api::SetDoor>(&command)) {
      seen.doors.push_back({door->name, door->open});
    } else if (const auto* new_state = std::get_if<api::SetState>(&command)) {
      state = new_state->data;
    } else if (const auto* speech = std::get_if<api::Say>(&command)) {
      if (speech->data == "full") throw SlowDown("slow down");
      said.push_back(*speech);
    } else if (const auto* block = std::get_if<api::SetBlocked>(&command)) {
      blocks.emplace_back(block->peer, block->is_blocked);
    } else {
      changes.push_back(std::get<api::ChangeObject>(command));
      return {changes.size()};
    }
    return {};
  }
  [[nodiscard]] View view(Smoothing smoothing) const override {
    return smoothing == Smoothing::kOn ? seen : View{};
  }
  [[nodiscard]] net::WorldClock::Reading clock() const override { return {1500ms, 2ms}; }
  [[nodiscard]] api::Totals totals() const override { return counted; }

  View seen;
  api::Totals counted;
  bool teleported = false;
  api::SetPose pose;
  std::optional<Vec2> velocity;
  std::string state;
  std::vector<messages::Speech> said;
  std::vector<objects::Change> changes;
  std::vector<std::pair<PeerId, bool>> blocks;
};

class Control : public testing::Test {
 protected:
  std::string send(std::string_view bytes) {
    std::string replies;
    while (!bytes.empty()) bytes.remove_prefix(conversation->feed(bytes, replies));
    return replies;
  }
  json ask(const std::string& line) { return json::parse(send(line + "\n")); }
  std::string error_of(const std::string& line) { return ask(line)["error"]["message"]; }

  FakePeer peer;
  std::optional<Conversation> conversation{std::in_place, peer};
};

TEST_F(Control, AChangeIsAnsweredWithItsOutcomeAndHoldsNothingUp) {
  EXPECT_EQ(send(R"({"id":"a","changeObject":{"id":7,"version":2,"data":""}})"
                 "\n"
                 R"({"id":"b","deleteObject":{"id":8}})"
                 "\n"),
            "");
  EXPECT_TRUE(ask(R"({"setAoi":{"radius":5}})").contains("ok"));
  ASSERT_EQ(peer.changes.size(), 2);
  EXPECT_EQ(peer.changes[0].data, "");
  EXPECT_EQ(peer.changes[0].position, std::nullopt);
  EXPECT_EQ(peer.changes[1].data, std::nullopt);

  std::string replies;
  const std::vector<objects::Outcome> outcomes{
      {2, "gone", true}, {99, "another client's"}, {1, "", false, {7, 3, {1, 2}, "hi"}}};
  conversation->report(outcomes, replies);
  EXPECT_EQ(
      replies,
      R"({"id":"b","error":{"message":"gone","conflict":true}})"
      "\n"
      R"({"id":"a","object":{"id":7,"position":{"x":1,"y":2},"data":"aGk=","version":3,"locked":false}})"
      "\n");
  EXPECT_FALSE(conversation->owes_replies());
}

TEST_F(Control, LocksANewObjectAndTellsARefusalFromAConflict) {
  send(R"({"createObject":{"position":{},"locked":true}})"
       "\n");
  EXPECT_TRUE(peer.changes.at(0).locked);
  EXPECT_EQ(error_of(R"({"changeObject":{"id":1,"version":1,"locked":true}})"),
            "only createObject takes locked");
  std::string reply;
  conversation->report(std::array{objects::Outcome{.ticket = 1, .error = "no", .forbidden = true}},
                       reply);
  EXPECT_EQ(json::parse(reply), json::parse(R"({"error":{"message":"no","forbidden":true}})"));

  peer.seen.objects = {{.id = 1, .locked = true, .owner = PeerId{0xab}}, {.id = 2, .locked = true}};
  const json shown = ask(R"({"view":{}})")["view"]["objects"];
  EXPECT_EQ(shown[0]["owner"], "00000000000000ab");
  EXPECT_EQ(shown[1]["locked"], true);
  EXPECT_FALSE(shown[1].contains("owner"));
}

TEST_F(Control, BlocksAndUnblocks) {
  ask(R"({"block":{"peer":"00000000000000ab"}})");
  ask(R"({"unblock":{"peer":"00000000000000AB"}})");
  EXPECT_THAT(error_of(R"({"block":{}})"), HasSubstr("block: peer must be a peer's id"));
  EXPECT_THAT(peer.blocks,
              testing::ElementsAre(std::pair(PeerId{0xab}, true), std::pair(PeerId{0xab}, false)));
}

TEST_F(Control, EvenASlowSubscriberLearnsWhatATicketSays) {
  send("{\"subscribe\":{}}\n");
  peer.seen.peers = {
      {.id = PeerId{7}, .is_verified = true, .name = "Zoë \"Z\"", .role = identity::Role::kAdmin}};
  std::string line;
  conversation->report(std::array{Event{Event::Kind::kUpdate, peer.seen.peers[0]}}, true, line);
  conversation->report({}, false, line);
  const json update = json::parse(line)["update"];
  EXPECT_EQ(update["verified"], true);
  EXPECT_EQ(update["name"], "Zoë \"Z\"");
  EXPECT_EQ(update["role"], "admin");
}

TEST_F(Control, MovesAndRepeatsTheId) {
  EXPECT_EQ(send(R"({"id":1,"move":{"position":{"x":12.5,"y":40},"teleport":true}})"
                 "\n"),
            "{\"id\":1,\"ok\":{}}\n");
  EXPECT_EQ(peer.seen.position, (Vec2{12.5, 40}));
  EXPECT_TRUE(peer.teleported);

  EXPECT_EQ(ask(R"({"move":{"position":{}}})"), json::parse(R"({"ok":{}})"));
  for (const json& id : {json(0), json(-3), json(1.5), json(9'007'199'254'740'991), json("7"),
                         json("é\n\""), json("")}) {
    EXPECT_EQ(ask(json{{"id", id}, {"view", json::object()}}.dump())["id"].dump(), id.dump());
  }
}

TEST_F(Control, SetsThePoseTheAoiAndTheState) {
  ask(R"({"move":{"position":{},"height":0,"heading":1.5}})");
  EXPECT_EQ(peer.pose.height, 0);
  EXPECT_EQ(peer.pose.heading, 1.5);
  ask(R"({"move":{"position":{}}})");
  EXPECT_EQ(peer.pose.height, std::nullopt);

  EXPECT_EQ(ask(R"({"setAoi":{"radius":75}})"), json::parse(R"({"ok":{}})"));
  EXPECT_EQ(peer.seen.aoi, 75);
  EXPECT_THAT(error_of(R"({"setAoi":{}})"), HasSubstr("needs a radius"));

  ask(R"({"setState":{"data":"AP8="}})");
  EXPECT_EQ(peer.state, std::string("\0\xff", 2));
  EXPECT_THAT(error_of(R"({"setState":{"data":"not base64!"}})"), HasSubstr("base64"));
}

TEST_F(Control, SaysToTheAoiOrToOnePeer) {
  ask(R"({"say":{"data":"aGk="}})");
  ask(R"({"say":{"data":"","reliable":true,"to":"00000000000000ab"}})");
  ASSERT_EQ(peer.said.size(), 2);
  EXPECT_EQ(peer.said[0].data, "hi");
  EXPECT_FALSE(peer.said[0].reliable || peer.said[0].to);
  EXPECT_TRUE(peer.said[1].reliable);
  EXPECT_EQ(peer.said[1].to, PeerId{0xab});

  EXPECT_THAT(error_of(R"({"say":{"to":"bob"}})"), HasSubstr("16 hex digits"));
  EXPECT_EQ(ask(R"({"say":{"data":"ZnVsbA=="}})"),
            json::parse(R"({"error":{"message":"slow down","slowDown":true}})"));
}

TEST_F(Control, ASubscriberFirstHearsWhatIsAlreadySo) {
  const std::vector<Event> events{
      {.kind = Event::Kind::kMessage, .message = {PeerId{7}, "hi", true}},
      {Event::Kind::kLeave, {.id = PeerId{7}}}};
  std::string lines;
  conversation->report(events, false, lines);
  EXPECT_EQ(lines, "");

  peer.counted.status = Node::Status::kJoined;
  peer.seen.peers = {{.id = PeerId{7}}};
  EXPECT_THAT(send("{\"subscribe\":{}}\n"),
              testing::StartsWith(
                  "{\"ok\":{}}\n{\"joined\":{}}\n{\"enter\":{\"peer\":\"0000000000000007\""));
  EXPECT_EQ(send("{\"subscribe\":{}}\n"), "{\"ok\":{}}\n");
  conversation->report(events, false, lines);
  EXPECT_EQ(
      lines,
      R"({"message":{"from":"0000000000000007","data":"aGk=","reliable":true,"direct":false,"sentAt":0}})"
      "\n"
      R"({"leave":{"peer":"0000000000000007"}})"
      "\n");
}

TEST_F(Control, ASlowSubscriberSkipsUpdatesAndThenGetsTheLatest) {
  send("{\"subscribe\":{}}\n");
  const std::vector<Event> events{{Event::Kind::kUpdate, {.id = PeerId{7}, .position = {1, 1}}},
                                  {Event::Kind::kIsolated}};
  std::string lines;
  conversation->report(events, true, lines);
  EXPECT_EQ(std::exchange(lines, ""), "{\"isolated\":{}}\n");

  peer.seen.peers = {{.id = PeerId{7}, .position = {2, 2}}};
  conversation->report({}, false, lines);
  EXPECT_EQ(json::parse(lines)["update"]["position"]["x"], 2);
}

TEST_F(Control, ASlowSubscriberGetsTheLastStateBeforeAMessageAndBeforeALeave) {
  using enum Event::Kind;
  send("{\"subscribe\":{}}\n");
  const auto update = [](const char* state) {
    return Event{kUpdate, {.id = PeerId{7}, .state = state}};
  };
  const Event message{.kind = kMessage, .message = {.peer = PeerId{7}}};
  const Event leave{kLeave, {.id = PeerId{7}}};
  std::string lines;
  conversation->report(
      std::vector{update("a"), update("b"), message, update("c"), update("d"), leave}, true, lines);
  EXPECT_EQ(lines, event_line(update("b")) + event_line(message) + event_line(update("d")) +
                       event_line(leave));
}

TEST_F(Control, PassesOnAVelocityARadiusATtlAndTheWishForNoSmoothing) {
  ask(R"({"move":{"position":{"x":1,"y":2},"velocity":{"x":3,"y":-4}}})");
  EXPECT_EQ(peer.velocity, (Vec2{3, -4}));
  ask(R"({"move":{"position":{"x":1,"y":2}}})");
  EXPECT_EQ(peer.velocity, std::nullopt);
  ask(R"({"say":{"data":"","radius":0,"ttl":0.25}})");
  EXPECT_EQ(peer.said.at(0).radius, 0);
  EXPECT_EQ(peer.said.at(0).ttl, 0.25);
  peer.seen.aoi = 200;
  EXPECT_EQ(ask(R"({"view":{"smooth":true}})")["view"]["self"]["aoi"], 200);
  EXPECT_EQ(ask(R"({"view":{"smooth":false}})")["view"]["self"]["aoi"], 0);
  EXPECT_EQ(ask(R"({"clock":{}})"), json::parse(R"({"clock":{"worldTime":1.5,"error":0.002}})"));
}

TEST_F(Control, PrintsAViewWithItsZeros) {
  peer.seen = {.self = PeerId{0x9c}, .position = {12.5, 0}, .aoi = 200};
  EXPECT_EQ(ask(R"({"view":{}})"),
            json::parse(R"({"view":{"peers":[],"links":[],"doors":[],"objects":[],
    "entities":[],"shared":[],"groups":[],
    "self":{"peer":"000000000000009c","position":{"x":12.5,"y":0},"aoi":200}}})"));

  peer.seen.peers = {{.id = PeerId{7}, .position = {90, 75}},
                     {.id = PeerId{8}, .age = 250ms, .height = 0, .state = "\xff"}};
  peer.seen.links = {{PeerId{7}, net::Address::ipv4(0x7f000001, 7000), 1500us}};
  const json view = ask(R"({"view":{}})")["view"];
  EXPECT_EQ(view["peers"], json::parse(R"([
    {"peer":"0000000000000007","position":{"x":90,"y":75},"state":"","velocity":{"x":0,"y":0},
     "age":0,"sentAt":0,"verified":false},
    {"peer":"0000000000000008","position":{"x":0,"y":0},"state":"/w==","velocity":{"x":0,"y":0},
     "age":0.25,"height":0,"sentAt":0,"verified":false}])"));
  EXPECT_EQ(view["links"], json::parse(R"([{"peer":"0000000000000007","address":"127.0.0.1:7000",
    "rttMs":1.5,"loss":0,"relayed":false}])"));
}

TEST_F(Control, GivesEveryCounterOfTheLogAsANumber) {
  peer.counted.node.link.sent_bytes = 123'456'789'012'345;
  const json stats = ask(R"({"stats":{}})")["stats"];
  EXPECT_EQ(stats["sentBytes"].dump(), "123456789012345");

  const auto* line = log::Line::descriptor();
  for (int i = 0; i < line->field_count(); ++i) {
    const auto* field = line->field(i);
    if (field->type() != google::protobuf::FieldDescriptor::TYPE_UINT64) continue;
    EXPECT_TRUE(stats.value(field->json_name(), json()).is_number_integer()) << field->name();
  }
}

TEST_F(Control, SaysWhatIsWrongAndCarriesOn) {
  EXPECT_EQ(send("{\"id\":3,\"jump\":{}}\n"),
            R"({"id":3,"error":{"message":"unknown command \"jump\""}})"
            "\n");
  EXPECT_THAT(error_of(R"({"view":{})"), HasSubstr("not valid JSON"));
  EXPECT_THAT(error_of("view"), HasSubstr("expected a JSON object"));
  EXPECT_THAT(error_of("{}"), HasSubstr("one command"));
  EXPECT_THAT(error_of(R"({"view":{},"stats":{}})"), HasSubstr("one command"));
  EXPECT_THAT(error_of(R"({"view":null})"), HasSubstr("view takes an object"));
  EXPECT_THAT(error_of(R"({"id":[],"view":{}})"), HasSubstr("a number or a string"));
  EXPECT_THAT(error_of(R"({"move":{}})"), HasSubstr("needs a position"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":1,"z":2}}})"), HasSubstr("z"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":NaN}}})"), HasSubstr("NaN"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":"NaN"}}})"), HasSubstr("finite"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":null,"y":5}}})"), HasSubstr("null"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":1e999}}})"), HasSubstr("range"));
  EXPECT_THAT(error_of(R"({"move":{"position":{"x":1001}}})"), HasSubstr("outside the world"));
  EXPECT_THAT(error_of("{\"view\":" + std::string(100'000, '[')), HasSubstr("not valid JSON"));
  EXPECT_THAT(error_of("{\"" + std::string(59, 'a') + "é\":{}}"), HasSubstr("unknown command"));
  EXPECT_EQ(peer.seen.position, Vec2{});
  EXPECT_TRUE(ask(R"({"view":{}})").contains("view"));
}

TEST_F(Control, TakesNullForUnset) {
  EXPECT_EQ(
      send(
          R"({"id":null,"view":null,"move":{"position":{"x":1,"y":2},"velocity":null,"height":null,"heading":null}})"
          "\n"),
      "{\"ok\":{}}\n");
  EXPECT_EQ(peer.pose.height, std::nullopt);
  EXPECT_EQ(peer.pose.heading, std::nullopt);
  EXPECT_TRUE(
      ask(R"({"move":{"position":{"x":1},"velocity":{"x":null,"y":null}}})").contains("ok"));
  send(R"({"changeObject":{"id":7,"version":2,"position":null,"data":null}})"
       "\n");
  EXPECT_EQ(peer.changes.at(0).position, std::nullopt);
  EXPECT_EQ(peer.changes.at(0).data, std::nullopt);
  EXPECT_THAT(error_of(R"({"setDoor":{"door":"gate","open":null}})"),
              HasSubstr("needs a door and a state"));
  EXPECT_THAT(error_of(R"({"setAoi":{"radius":null}})"), HasSubstr("needs a radius"));
}

TEST_F(Control, GivesANumericIdBackAsItWasWritten) {
  for (const std::string id :
       {"1000000000000000", "9007199254740993", "123456789012345678901234", "1.50", "-0", "1E3"}) {
    EXPECT_EQ(send(R"({"setState":{"data":"aWQ1"}, "id" : )" + id + " }\n"),
              R"({"id":)" + id + ",\"ok\":{}}\n");
  }
  EXPECT_EQ(ask(R"({"deleteObject":{"id":7,"bad":1},"id":8})")["id"], 8);
}

TEST_F(Control, AnswersEveryDamagedRequestWithOneLineOfJson) {
  Random random(1);
  for (int round = 0; round < 3000; ++round) {
    std::string line = R"({"id":"a\u00e9","move":{"position":{"x":12.5,"y":4e1},"teleport":true}})";
    for (int damage = 0; damage <= round % 3; ++damage) {
      line[random.below(line.size())] = static_cast<char>('\n' + 1 + random.below(255));
    }
    const json reply = ask(line);
    ASSERT_TRUE(reply.contains("ok") || reply.contains("error")) << line;
  }
}

TEST_F(Control, JoinsPiecesAndTakesOneLineAtATime) {
  EXPECT_EQ(send("\xEF\xBB\xBF{\"move\":{\"posi"), "");
  EXPECT_EQ(send("tion\":{}}}\r\n\r\n"), "{\"ok\":{}}\n");
  std::string replies;
  EXPECT_EQ(conversation->feed("{}\n{}\n", replies), 3);
}

TEST_F(Control, RejectsALongLineBeforeItEndsAndOnlyOnce) {
  std::string longest = R"({"view":{}})";
  longest.resize(Conversation::kMaxLineBytes, ' ');
  EXPECT_TRUE(ask(longest).contains("view"));

  EXPECT_THAT(send(longest + " "), HasSubstr("at most 131072 bytes"));
  EXPECT_EQ(send(longest + longest + "\n"), "");
  EXPECT_TRUE(ask(R"({"view":{}})").contains("view"));
}

TEST_F(Control, HearsNothingMoreAfterHttp) {
  const std::string long_url = "POST /" + std::string(Conversation::kMaxLineBytes, 'a');
  for (const std::string& start :
       std::vector<std::string>{"POST / HTTP/1.1", "OPTIONS * HTTP/1.1", "Host: a", long_url}) {
    conversation.emplace(peer);
    EXPECT_EQ(send(start + "\r\n\r\n{\"move\":{\"position\":{\"x\":5}}}\n"), "");
    EXPECT_TRUE(conversation->refused());
  }
  EXPECT_EQ(peer.seen.position, Vec2{});
}

}  // namespace
}  // namespace earshot::control
