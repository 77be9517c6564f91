# One library per folder. A folder's headers are reachable only through a link in an include
# directory of its own, so including from a folder that is not in USES fails to compile.
function(ifs_folder name)
  cmake_parse_arguments(FOLDER "" "" "USES;LINKS;MAINS" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${name}/*.c)
  list(REMOVE_ITEM sources ${FOLDER_MAINS} "")
  add_library(${name} STATIC ${sources})

  set(include_dir ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${include_dir})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${include_dir}/${name} SYMBOLIC)
  target_include_directories(${name} PUBLIC ${include_dir})
  target_link_libraries(${name} PUBLIC ${FOLDER_USES} ${FOLDER_LINKS})
endfunction()

function(ifs_program name folder main)
  add_executable(${name} ${main})
  target_link_libraries(${name} PRIVATE ${folder})
  install(TARGETS ${name})
endfunction()
