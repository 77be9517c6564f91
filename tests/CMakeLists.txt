# Neither is part of an ordinary build, which therefore needs no test library.
add_custom_target(unit_tests)
add_custom_target(bench_programs)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

# A program starts the tridentd and the ifs-unpack that lie beside it.
file(MAKE_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
file(CREATE_LINK ../bin/tridentd ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/tridentd SYMBOLIC)
file(CREATE_LINK ../bin/ifs-unpack ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/ifs-unpack SYMBOLIC)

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
  add_subdirectory(fuzz fuzz.dir)
  # These tests have a folder of their own, with a tridentd whose power they can cut.
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/power)
  add_executable(cutting_tridentd EXCLUDE_FROM_ALL ../trident/tridentd.c power/cutting_host.c
                                                   power/plan.c)
  target_link_libraries(cutting_tridentd PRIVATE trident)
  set_target_properties(cutting_tridentd PROPERTIES OUTPUT_NAME tridentd)
  foreach(name promises_test deleted_test mail_test leaf_test scavenger_test backup_cuts_test
               ledger_cuts_test catalog_test)
    add_executable(${name} EXCLUDE_FROM_ALL power/${name}.c power/rig.c power/plan.c)
    target_link_libraries(${name} PRIVATE test_support)
    add_dependencies(unit_tests ${name} cutting_tridentd)
  endforeach()
  # So has the simulation, with a tridentd whose disks fill up and fail reads.
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/years)
  add_executable(ailing_tridentd EXCLUDE_FROM_ALL ../trident/tridentd.c years/ailing_host.c
                                                  years/disks.c)
  target_link_libraries(ailing_tridentd PRIVATE trident)
  set_target_properties(ailing_tridentd PROPERTIES OUTPUT_NAME tridentd)
  file(GLOB years CONFIGURE_DEPENDS years/*.c)
  list(FILTER years EXCLUDE REGEX ailing_host)
  add_executable(years_test EXCLUDE_FROM_ALL ${years})
  target_link_libraries(years_test PRIVATE test_support)
  add_dependencies(years_test ailing_tridentd)
  add_dependencies(unit_tests years_test)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endif()

# It is also preloaded into programs that have no sanitizer's runtime.
add_library(quick_scrypt MODULE EXCLUDE_FROM_ALL system/quick_scrypt.c)
target_include_directories(quick_scrypt PRIVATE ${crypto_INCLUDE_DIRS})
target_link_libraries(quick_scrypt PRIVATE ${CMAKE_DL_LIBS})
target_compile_options(quick_scrypt PRIVATE -fno-sanitize=all)
target_link_options(quick_scrypt PRIVATE -fno-sanitize=all)
add_dependencies(unit_tests quick_scrypt)

foreach(name udp_baseline sector_checks fill_archive fill_things many_runs)
  add_executable(${name} EXCLUDE_FROM_ALL bench/${name}.c)
  target_link_libraries(${name} PRIVATE fs)
  add_dependencies(bench_programs ${name})
endforeach()

# To ctest, each file is one test. It builds them first.
add_test(NAME build COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target all unit_tests)
set_tests_properties(build PROPERTIES FIXTURES_SETUP built)
file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.c system/test_*.py)
list(TRANSFORM files REPLACE "\\.(c|py)$" "")
foreach(file ${files})
  add_test(NAME ${file} COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/run.py
                                --build ${PROJECT_BINARY_DIR} ${file}:)
  set_tests_properties(${file} PROPERTIES FIXTURES_REQUIRED built
                                          SKIP_REGULAR_EXPRESSION "\n0 passed, 0 failed")
endforeach()
