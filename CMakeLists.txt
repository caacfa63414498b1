cmake_minimum_required(VERSION 3.20)
project(cacc_ros)

include(cmake/messages.cmake)
find_package(ament_cmake_python REQUIRED)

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
foreach(node vehicle plant relay sensing drive)
  install_executable(${node} nodes.executable lib/${PROJECT_NAME})
endforeach()
install_executable(cacc cli.main bin)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
