cmake_minimum_required(VERSION 3.20)
project(ldws_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES builtin_interfaces std_msgs)
# This library has no headers, yet exports NumPy's folder, which CMake refuses when .venv lies inside the sources.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

install(DIRECTORY config launch rviz DESTINATION share/${PROJECT_NAME} PATTERN "__pycache__" EXCLUDE)

function(install_executable name module destination)
  configure_file(cmake/executable.py.in executables/${name} @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION ${destination})
endfunction()

foreach(node vehicle_bridge lane_perception lateral_estimator departure_warning lkas hmi standards_monitor simulator
    bag_player composed_stack)
  install_executable(${node} ldws_ros.nodes.${node} lib/${PROJECT_NAME})
endforeach()
install_executable(ldws ldws_ros.cli.main bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The message generator has claimed ament_python_install_package, so the sources are laid over its output. This has to
# follow ament_package(), which installs that output from Lyrical on.
# The generator's empty __init__.py is removed first: CMake would keep it if both files were written in the same second.
ament_get_python_install_dir(python_dir)
set(package_dir "${python_dir}/${PROJECT_NAME}")
if(NOT AMENT_CMAKE_SYMLINK_INSTALL)
  install(CODE "file(REMOVE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${package_dir}/__init__.py\")")
endif()
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${package_dir}" PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config DESTINATION "${package_dir}")
install(DIRECTORY msg/ DESTINATION "${package_dir}/definitions")
