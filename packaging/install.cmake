include(GNUInstallDirs)
install(TARGETS nngp)
install(DIRECTORY configs data DESTINATION ${CMAKE_INSTALL_DATADIR}/nngp)
install(FILES packaging/config.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/nngp)
install(PROGRAMS scripts/slurm-sweep.sh scripts/parallel-sweep.sh
        DESTINATION ${CMAKE_INSTALL_DATADIR}/nngp/scripts)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY results/paper DESTINATION ${CMAKE_INSTALL_DOCDIR}/results OPTIONAL)
install(FILES packaging/nngp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.bash
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME nngp)

set(CPACK_GENERATOR DEB)
# Whoever builds the package maintains it. Like Debian's tools, this takes DEBFULLNAME and DEBEMAIL,
# and else git's user, and else the login at this host.
cmake_host_system_information(RESULT host QUERY HOSTNAME)
execute_process(COMMAND id -un OUTPUT_VARIABLE login OUTPUT_STRIP_TRAILING_WHITESPACE)
function(identify variable git_key fallback)
  set(value "$ENV{${variable}}")
  if(NOT value)
    execute_process(COMMAND git config ${git_key} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                    OUTPUT_VARIABLE value OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  if(NOT value)
    set(value "${fallback}")
  endif()
  set(${variable} "${value}" PARENT_SCOPE)
endfunction()
identify(DEBFULLNAME user.name "${login}")
identify(DEBEMAIL user.email "${login}@${host}")
set(CPACK_DEBIAN_PACKAGE_MAINTAINER "${DEBFULLNAME} <${DEBEMAIL}>")
set(CPACK_PACKAGE_DESCRIPTION
    "Fits tables and formulas, and solves PDEs, with Gaussian processes whose
kernels come from infinitely wide deep networks. Results are CSV, with a band.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, fonts-dejavu-core")
include(CPack)
