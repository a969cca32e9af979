#pragma once

#include <string_view>

// What a run's folder holds. docs/logs.md describes each.

namespace earshot::run {

inline constexpr std::string_view kPlan = "run.json";
inline constexpr std::string_view kRepetition = "repeat.toml";
inline constexpr std::string_view kSummary = "summary.json";
inline constexpr std::string_view kSeconds = "seconds.jsonl";
inline constexpr std::string_view kFrames = "frames.jsonl";
inline constexpr std::string_view kEvents = "events.jsonl";
inline constexpr std::string_view kDeaths = "deaths.jsonl";
inline constexpr std::string_view kMap = "map.emap";
inline constexpr std::string_view kServerLog = "server.jsonl";
inline constexpr std::string_view kLogs = "peers";
inline constexpr std::string_view kSchedulerOutput = "processes/hosts.txt";
/// Where a swarm of format 1 kept a key that it had made.
inline constexpr std::string_view kKeyOfFormat1 = "processes/world.key";

}  // namespace earshot::run
