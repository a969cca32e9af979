#include "tools/analysis/capture/packet_json.h"

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/unknown_field_set.h>
#include <google/protobuf/util/json_util.h>

#include "tools/analysis/capture/assets.h"

namespace earshot::capture {

PacketJson::PacketJson() {
  google::protobuf::FileDescriptorSet files;
  std::ignore = files.ParseFromString(std::string(asset("wire.desc").value()));
  type_ = pool_.BuildFile(files.file(0))->FindMessageTypeByName("Packet");
}

Json PacketJson::content(const std::string& packet) {
  const std::unique_ptr<google::protobuf::Message> message(factory_.GetPrototype(type_)->New());
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string text;
  const bool is_whole = message->ParseFromString(packet) &&
                        google::protobuf::util::MessageToJsonString(*message, &text, options).ok();
  return is_whole ? Json::parse(text) : Json();
}

std::map<std::string, std::size_t> PacketJson::field_bytes(const std::string& packet) const {
  std::map<std::string, std::size_t> bytes;
  std::size_t rest = packet.size();
  google::protobuf::UnknownFieldSet fields;
  if (!fields.ParseFromString(packet)) fields.Clear();
  for (int at = 0; at < fields.field_count(); ++at) {
    const auto* const known = type_->FindFieldByNumber(fields.field(at).number());
    if (known == nullptr) continue;
    google::protobuf::UnknownFieldSet alone;
    alone.AddField(fields.field(at));
    std::string encoded;
    std::ignore = alone.SerializeToString(&encoded);
    bytes[std::string(known->name())] += encoded.size();
    rest -= encoded.size();
  }
  if (rest > 0) bytes["unknown"] = rest;
  return bytes;
}

}  // namespace earshot::capture
