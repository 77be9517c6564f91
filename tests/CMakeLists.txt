# Neither is part of an ordinary build, which therefore needs no test library.
add_custom_target(unit_tests)
add_custom_target(bench_programs)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

pkg_check_modules(cmocka IMPORTED_TARGET cmocka)
if(cmocka_FOUND)
  file(GLOB support CONFIGURE_DEPENDS unit/support/*.c)
  add_library(test_support STATIC EXCLUDE_FROM_ALL ${support})
  target_link_libraries(test_support PUBLIC server admin PkgConfig::cmocka)
  target_compile_definitions(test_support PRIVATE PROJECT_ROOT="${PROJECT_SOURCE_DIR}")

  file(GLOB tests CONFIGURE_DEPENDS unit/*_test.c)
  foreach(source ${tests})
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} EXCLUDE_FROM_ALL ${source})
    target_link_libraries(${name} PRIVATE test_support)
    add_dependencies(unit_tests ${name})
  endforeach()
  # A program starts the tridentd that lies beside it.
  file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
  file(CREATE_LINK ../bin/tridentd ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/tridentd SYMBOLIC)

  # So this test has a folder of its own, with a tridentd whose power it can cut.
  add_executable(promises_test EXCLUDE_FROM_ALL power/promises_test.c power/plan.c)
  target_link_libraries(promises_test PRIVATE test_support)
  add_executable(cutting_tridentd EXCLUDE_FROM_ALL ../trident/tridentd.c power/cutting_host.c
                                                   power/plan.c)
  target_link_libraries(cutting_tridentd PRIVATE trident)
  set_target_properties(cutting_tridentd PROPERTIES OUTPUT_NAME tridentd)
  set_target_properties(promises_test cutting_tridentd PROPERTIES RUNTIME_OUTPUT_DIRECTORY
                                                       ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/power)
  add_dependencies(unit_tests promises_test cutting_tridentd)
endif()

add_executable(udp_baseline EXCLUDE_FROM_ALL bench/udp_baseline.c)
add_dependencies(bench_programs udp_baseline)
