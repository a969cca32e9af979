// Tells Godot of the class EarshotPeer.
#include <stdexcept>

#include "tools/clients/godot/extension/methods.h"

#ifdef _WIN32
#define EARSHOT_GODOT_ENTRY __declspec(dllexport)
#else
#define EARSHOT_GODOT_ENTRY __attribute__((visibility("default")))
#endif

namespace earshot::godot {
namespace {

EngineFunction<GDExtensionInterfaceClassdbConstructObject2> construct_object(
    "classdb_construct_object2");
EngineFunction<GDExtensionInterfaceObjectSetInstance> set_instance("object_set_instance");
EngineFunction<GDExtensionInterfaceClassdbRegisterExtensionClass4> register_class(
    "classdb_register_extension_class4");
EngineFunction<GDExtensionInterfaceClassdbRegisterExtensionClassMethod> register_method(
    "classdb_register_extension_class_method");
EngineFunction<GDExtensionInterfaceClassdbUnregisterExtensionClass> unregister_class(
    "classdb_unregister_extension_class");
EngineFunction<GDExtensionInterfacePrintError> print_error("print_error");

struct ClassNames {
  Name own{"EarshotPeer"};
  Name base{"RefCounted"};
  Name none{""};
};

const ClassNames& names() {
  static const ClassNames all;
  return all;
}

GDExtensionObjectPtr create(void* /*class_data*/, GDExtensionBool /*notifies*/) {
  GDExtensionObjectPtr object = construct_object(&names().base);
  set_instance(object, &names().own, new Instance);
  return object;
}

void call(void* method_data, GDExtensionClassInstancePtr instance,
          const GDExtensionConstVariantPtr* arguments, GDExtensionInt count,
          GDExtensionVariantPtr result, GDExtensionCallError* error) {
  const Method& method = *static_cast<const Method*>(method_data);
  if (std::cmp_not_equal(count, method.argument_count)) {
    error->error = std::cmp_less(count, method.argument_count)
                       ? GDEXTENSION_CALL_ERROR_TOO_FEW_ARGUMENTS
                       : GDEXTENSION_CALL_ERROR_TOO_MANY_ARGUMENTS;
    error->expected = static_cast<std::int32_t>(method.argument_count);
    return;
  }
  try {
    method.run({*static_cast<Instance*>(instance), {arguments, method.argument_count}})
        .copy_to(result);
  } catch (const std::exception& failure) {
    print_error(failure.what(), method.name, "EarshotPeer", 0, false);
  }
}

void initialize(void* library, GDExtensionInitializationLevel level) {
  if (level != GDEXTENSION_INITIALIZATION_SCENE) return;
  GDExtensionClassCreationInfo4 type{};
  type.is_exposed = 1;
  type.create_instance_func = create;
  type.free_instance_func = [](void* /*class_data*/, GDExtensionClassInstancePtr instance) {
    delete static_cast<Instance*>(instance);
  };
  register_class(library, &names().own, &names().base, &type);

  Name none = names().none;
  void* empty_string = nullptr;
  constexpr std::uint32_t kNilIsVariant = 1U << 17U;  // PROPERTY_USAGE_NIL_IS_VARIANT
  GDExtensionPropertyInfo any{
      GDEXTENSION_VARIANT_TYPE_NIL, &none, &none, 0, &empty_string, kNilIsVariant};
  for (const Method& method : methods()) {
    Name name(method.name);
    GDExtensionClassMethodInfo info{};
    info.name = &name;
    info.method_userdata = const_cast<Method*>(&method);
    info.call_func = call;
    // The engine then passes Variants, and needs no second entry for plain values.
    info.method_flags = GDEXTENSION_METHOD_FLAG_NORMAL | GDEXTENSION_METHOD_FLAG_VARARG;
    info.has_return_value = 1;
    info.return_value_info = &any;
    register_method(library, &names().own, &info);
  }
}

void deinitialize(void* library, GDExtensionInitializationLevel level) {
  if (level == GDEXTENSION_INITIALIZATION_SCENE) unregister_class(library, &names().own);
}

}  // namespace
}  // namespace earshot::godot

extern "C" EARSHOT_GODOT_ENTRY GDExtensionBool
earshot_godot_init(GDExtensionInterfaceGetProcAddress find, GDExtensionClassLibraryPtr library,
                   GDExtensionInitialization* setup) {
  earshot::godot::find_in_engine = find;
  *setup = {GDEXTENSION_INITIALIZATION_SCENE, library, earshot::godot::initialize,
            earshot::godot::deinitialize};
  return 1;
}
