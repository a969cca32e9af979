#include "tools/clients/godot/extension/variant.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace earshot::godot {
namespace {

EngineFunction<GDExtensionInterfaceVariantNewCopy> new_copy("variant_new_copy");
EngineFunction<GDExtensionInterfaceVariantConstruct> construct("variant_construct");
EngineFunction<GDExtensionInterfaceVariantDestroy> destroy("variant_destroy");
EngineFunction<GDExtensionInterfaceVariantCall> call_method("variant_call");
EngineFunction<GDExtensionInterfaceVariantGetType> get_type("variant_get_type");
EngineFunction<GDExtensionInterfaceVariantBooleanize> booleanize("variant_booleanize");
EngineFunction<GDExtensionInterfaceVariantSetKeyed> set_keyed("variant_set_keyed");
EngineFunction<GDExtensionInterfaceVariantGetIndexed> get_indexed("variant_get_indexed");
EngineFunction<GDExtensionInterfaceGetVariantGetInternalPtrFunc> internal_getter(
    "variant_get_ptr_internal_getter");
EngineFunction<GDExtensionInterfaceStringNewWithUtf8CharsAndLen2> from_utf8(
    "string_new_with_utf8_chars_and_len2");
EngineFunction<GDExtensionInterfaceStringToUtf8Chars> to_utf8("string_to_utf8_chars");
EngineFunction<GDExtensionInterfacePackedByteArrayOperatorIndex> byte_at(
    "packed_byte_array_operator_index");
EngineFunction<GDExtensionInterfacePackedFloat32ArrayOperatorIndex> float_at(
    "packed_float32_array_operator_index");
EngineFunction<GDExtensionInterfacePackedVector2ArrayOperatorIndex> pair_at(
    "packed_vector2_array_operator_index");

}  // namespace

Variant::Variant(GDExtensionVariantType type) {
  GDExtensionCallError error{};
  construct(type, this, nullptr, 0, &error);
}

Variant::Variant(bool value) : Variant(GDEXTENSION_VARIANT_TYPE_BOOL) {
  *static_cast<bool*>(inside()) = value;
}

Variant::Variant(double value) : Variant(GDEXTENSION_VARIANT_TYPE_FLOAT) {
  *static_cast<double*>(inside()) = value;
}

Variant::Variant(const char* text) : Variant(GDEXTENSION_VARIANT_TYPE_STRING) {
  // The empty String that is there owns nothing.
  if (text != nullptr) from_utf8(inside(), text, static_cast<GDExtensionInt>(std::strlen(text)));
}

Variant::Variant(Bytes bytes) : Variant(GDEXTENSION_VARIANT_TYPE_PACKED_BYTE_ARRAY) {
  if (bytes.empty()) return;
  resize(std::ssize(bytes));
  std::ranges::copy(bytes, byte_at(inside(), 0));
}

Variant::Variant(const Variant& other) { other.copy_to(this); }
Variant::~Variant() { destroy(this); }

Variant Variant::dictionary(std::initializer_list<std::pair<const char*, Variant>> entries) {
  Variant result(GDEXTENSION_VARIANT_TYPE_DICTIONARY);
  for (const auto& [name, value] : entries) result.set(name, value);
  return result;
}

Variant Variant::stereo(std::int64_t frames) {
  Variant result(GDEXTENSION_VARIANT_TYPE_PACKED_VECTOR2_ARRAY);
  result.resize(frames);
  return result;
}

void Variant::set(const Variant& key, const Variant& value) {
  GDExtensionBool is_valid = 0;
  set_keyed(this, &key, &value, &is_valid);
}

void Variant::append(const Variant& item) {
  static const Name method("append");
  call(method, &item);
}

void Variant::resize(std::int64_t size) {
  static const Name method("resize");
  const Variant argument(size);
  call(method, &argument);
}

void Variant::copy_to(GDExtensionVariantPtr place) const { new_copy(place, this); }

std::int64_t Variant::integer() const {
  return *static_cast<std::int64_t*>(inside(GDEXTENSION_VARIANT_TYPE_INT, "an int"));
}

double Variant::real() const {
  if (type() == GDEXTENSION_VARIANT_TYPE_INT) return static_cast<double>(integer());
  return *static_cast<double*>(inside(GDEXTENSION_VARIANT_TYPE_FLOAT, "a float"));
}

bool Variant::truth() const { return booleanize(this) != 0; }

std::string Variant::text() const {
  const void* string = inside(GDEXTENSION_VARIANT_TYPE_STRING, "a String");
  std::string result(to_utf8(string, nullptr, 0), '\0');
  to_utf8(string, result.data(), std::ssize(result));
  return result;
}

Bytes Variant::bytes() const {
  void* packed = inside(GDEXTENSION_VARIANT_TYPE_PACKED_BYTE_ARRAY, "a PackedByteArray");
  const auto count = static_cast<std::size_t>(size());
  return count == 0 ? Bytes() : Bytes(byte_at(packed, 0), count);
}

std::span<float> Variant::samples() const {
  const auto count = static_cast<std::size_t>(size());
  if (count == 0) return {};
  if (type() == GDEXTENSION_VARIANT_TYPE_PACKED_VECTOR2_ARRAY)
    return {static_cast<float*>(pair_at(inside(), 0)), 2 * count};
  return {
      float_at(inside(GDEXTENSION_VARIANT_TYPE_PACKED_FLOAT32_ARRAY, "a PackedFloat32Array"), 0),
      count};
}

std::int64_t Variant::size() const {
  static const Name method("size");
  return call(method).integer();
}

Variant Variant::at(std::int64_t index) const {
  Variant item;
  GDExtensionBool is_valid = 0;
  GDExtensionBool is_beyond = 0;
  get_indexed(this, index, &item, &is_valid, &is_beyond);
  return item;
}

GDExtensionVariantType Variant::type() const { return get_type(this); }

void* Variant::inside() const { return internal_getter(type())(opaque_.data()); }

void* Variant::inside(GDExtensionVariantType expected, const char* type_name) const {
  if (type() != expected) throw std::invalid_argument(std::string("expected ") + type_name);
  return inside();
}

Variant Variant::call(const Name& method, const Variant* argument) const {
  Variant result;
  const GDExtensionConstVariantPtr arguments = argument;
  GDExtensionCallError error{};
  call_method(opaque_.data(), &method, &arguments, argument != nullptr ? 1 : 0, &result, &error);
  return result;
}

}  // namespace earshot::godot
