# Compiles each library of generated message code as one file, which spares reading the same headers many times.
# The libraries that are left out clash with themselves when they are merged.
function(merge_generated_sources)
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  list(FILTER targets INCLUDE REGEX "__rosidl_(generator_py|typesupport_(c|cpp|fastrtps_c|fastrtps_cpp|introspection_c))$")
  set_target_properties(${targets} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()
cmake_language(DEFER CALL merge_generated_sources)
