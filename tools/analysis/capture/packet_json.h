#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/dynamic_message.h>

#include <map>
#include <nlohmann/json.hpp>
#include <string>

namespace earshot::capture {

using Json = nlohmann::ordered_json;

/// Shows a wire::Packet by the names of its schema.
class PacketJson {
 public:
  PacketJson();

  /// As Protobuf maps it to JSON. Null if it is damaged.
  [[nodiscard]] Json content(const std::string& packet);
  /// The bytes of each field, which add up to the packet's.
  [[nodiscard]] std::map<std::string, std::size_t> field_bytes(const std::string& packet) const;

 private:
  google::protobuf::DescriptorPool pool_;
  google::protobuf::DynamicMessageFactory factory_{&pool_};
  const google::protobuf::Descriptor* type_ = nullptr;
};

}  // namespace earshot::capture
