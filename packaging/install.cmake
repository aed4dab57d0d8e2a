include(GNUInstallDirs)
install(TARGETS nngp)
install(DIRECTORY configs data DESTINATION ${CMAKE_INSTALL_DATADIR}/nngp)
install(PROGRAMS scripts/slurm-sweep.sh scripts/parallel-sweep.sh
        DESTINATION ${CMAKE_INSTALL_DATADIR}/nngp/scripts)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY results/paper DESTINATION ${CMAKE_INSTALL_DOCDIR}/results OPTIONAL)
install(FILES packaging/nngp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/completion.bash
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME nngp)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The nngp project" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION
    "Fits tables and formulas, and solves scalar PDEs, with Gaussian processes whose
kernels come from infinitely wide deep networks. Results are CSV, with a band.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot, fonts-dejavu-core")
include(CPack)
