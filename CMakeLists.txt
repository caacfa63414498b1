cmake_minimum_required(VERSION 3.20)
project(cacc_ros)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# ROS wheels export include folders of the host that built them, which CMake refuses.
foreach(package builtin_interfaces std_msgs)
  set(target ${package}::${package}__rosidl_generator_py)
  if(TARGET ${target})
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    set(present "")
    foreach(folder IN LISTS folders)
      if(EXISTS "${folder}")
        list(APPEND present "${folder}")
      endif()
    endforeach()
    set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${present}")
  endif()
endforeach()

file(GLOB messages RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages} DEPENDENCIES std_msgs)

# ament_python_install_package would clash with the generated package of the same name.
ament_get_python_install_dir(python_dir)
install(DIRECTORY cacc_ros/ DESTINATION ${python_dir}/cacc_ros
  PATTERN __pycache__ EXCLUDE PATTERN msg EXCLUDE PATTERN "*.so" EXCLUDE)
install(DIRECTORY config DESTINATION ${python_dir}/cacc_ros)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

set(CACC_PYTHON "${Python3_EXECUTABLE}" CACHE STRING "The interpreter that runs the executables")
function(install_executable name module destination)
  set(script "${CMAKE_CURRENT_BINARY_DIR}/executables/${name}")
  configure_file(cmake/executable.in "${script}" @ONLY)
  install(PROGRAMS "${script}" DESTINATION ${destination})
endfunction()
foreach(node vehicle plant relay)
  install_executable(${node} nodes.executable lib/${PROJECT_NAME})
endforeach()
install_executable(cacc cli.main bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
